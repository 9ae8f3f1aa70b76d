import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

const { dirname, join } = posix;
const MAX_FILES_PER_FOLDER = 25;

const quotedIn = (cell = "") => [...cell.matchAll(/`([^`]+)`/g)].map(([, path]) => path!);
const foldersIn = (cell = "") =>
  quotedIn(cell).flatMap((path) => (path.endsWith("/") ? path.slice(0, -1) : []));

/** The table in the manual, from the top layer down. A row without a layer is in the layer above. */
const lines = readFileSync("docs/architecture.md", "utf8")
  .split("## Layers")[1]!
  .split("\n## ")[0]!
  .split("\n")
  .map((line) => line.split("|").map((cell) => cell.trim()))
  .filter((cells) => foldersIn(cells[2]).length > 0);
const rows = lines.map(([, , folderCell, , beside, subfolders, start], index) => {
  const folder = foldersIn(folderCell)[0]!;
  const inside = foldersIn(subfolders).map((name) => join(folder, name));
  return {
    folder,
    layer: lines.slice(0, index + 1).filter(([, name]) => name).length,
    beside: foldersIn(beside),
    directories: inside.length > 0 ? inside : [folder],
    startFiles: quotedIn(start).map((name) => join(folder, name)),
  };
});
const rowOf = (directory: string) => rows.find((row) => row.directories.includes(directory))!;

const files = ["bin", "commands", "src", "web"]
  .flatMap((root) =>
    readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) =>
      join(root, name.replaceAll("\\", "/")),
    ),
  )
  .filter((file) => file.endsWith(".ts"));

const imports = files.flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import\(?)\s*"(\.[^"]+)"/g)].map(([, path]) => {
    const target = join(dirname(file), path!);
    return { file, target, from: dirname(file), to: dirname(target) };
  }),
);

test("the table has every folder and subfolder, and its starting files exist", () => {
  const listed = rows.flatMap(({ directories }) => directories);
  expect(listed.sort()).toEqual([...new Set(files.map(dirname))].sort());
  expect(rows.flatMap(({ startFiles }) => startFiles).filter((it) => !existsSync(it))).toEqual([]);
});

test("a folder imports only from beneath it, and from those that its row names", () => {
  const upward = imports.filter(({ from, to }) => {
    const [own, other] = [rowOf(from), rowOf(to)];
    return own !== other && other.layer <= own.layer && !own.beside.includes(other.folder);
  });
  expect(upward).toEqual([]);
});

test("a subfolder imports only from the subfolders listed after it", () => {
  const backward = imports.filter(({ from, to }) => {
    const { directories } = rowOf(from);
    return directories.includes(to) && directories.indexOf(to) < directories.indexOf(from);
  });
  expect(backward).toEqual([]);
});

test("a row names only later rows of its own layer, and only those that it uses", () => {
  for (const row of rows) {
    const used = imports.filter(({ from }) => rowOf(from) === row).map(({ to }) => rowOf(to));
    const allowed = used.filter(
      (it) => it.layer === row.layer && rows.indexOf(it) > rows.indexOf(row),
    );
    expect([...new Set(allowed.map(({ folder }) => folder))].sort(), row.folder).toEqual(
      row.beside.toSorted(),
    );
  }
});

test("no front reaches the journal, and commands know nothing of HTTP", () => {
  const fronts = imports.filter(({ from }) => rowOf(from).layer === rowOf("src/http").layer);
  expect(fronts.filter(({ target }) => target === "src/storage/journal.js")).toEqual([]);
  expect(
    fronts.filter(({ from, to }) => from.startsWith("commands") && to.startsWith("src/http")),
  ).toEqual([]);
});

test(`no folder has more than ${MAX_FILES_PER_FOLDER} files`, () => {
  const directories = files.map(dirname);
  const crowded = [...new Set(directories)].filter(
    (directory) => directories.filter((each) => each === directory).length > MAX_FILES_PER_FOLDER,
  );
  expect(crowded).toEqual([]);
});
