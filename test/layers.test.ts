import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const foldersIn = (cell = "") => [...cell.matchAll(/`([\w/]+)\/`/g)].map(([, folder]) => folder!);

/** The table in the manual, from the top floor down. A row without a floor is on the one above. */
const rows = readFileSync("docs/architecture.md", "utf8")
  .split("\n")
  .map((line) => line.split("|").map((cell) => cell.trim()))
  .filter((cells) => foldersIn(cells[2]).length > 0);
const table = new Map(
  rows.flatMap(([, , folders, , beside], index) => {
    const floor = rows.slice(0, index + 1).filter(([, name]) => name).length;
    return foldersIn(folders).map(
      (folder) => [folder, { floor, beside: foldersIn(beside) }] as const,
    );
  }),
);

const folderOf = (path: string) => path.split(/[\\/]/, path.startsWith("src") ? 2 : 1).join("/");

const imports = ["bin", "commands", "src", "web"]
  .flatMap((root) =>
    readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) => join(root, name)),
  )
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/(?:from |import\(?)\s*"(\.[^"]+)"/g)].map(
      ([, target]) => ({
        file,
        from: folderOf(file),
        to: folderOf(join(dirname(file), target!)),
      }),
    ),
  )
  .filter(({ from, to }) => from !== to);

test("every folder has a floor", () => {
  const folders = ["bin", "commands", "web", ...readdirSync("src").map((name) => `src/${name}`)];
  expect([...table.keys()].sort()).toEqual(folders.sort());
});

test("a folder imports only from beneath it, and from those that its row names", () => {
  const upward = imports.filter(({ from, to }) => {
    const [own, other] = [table.get(from)!, table.get(to)!];
    return other.floor < own.floor || (other.floor === own.floor && !own.beside.includes(to));
  });
  expect(upward).toEqual([]);
});

test("a row names only what it uses, and nothing that uses it", () => {
  const order = [...table.keys()];
  for (const [from, { beside }] of table) {
    for (const to of beside) {
      expect(imports).toContainEqual(expect.objectContaining({ from, to }));
      expect(order.indexOf(to), `${from} uses ${to}`).toBeGreaterThan(order.indexOf(from));
    }
  }
});

test("no front reaches the journal, and commands know nothing of HTTP", () => {
  const fronts = imports.filter(
    ({ from }) => table.get(from)!.floor === table.get("src/http")!.floor,
  );
  expect(
    fronts.filter(({ file }) => readFileSync(file, "utf8").includes("storage/journal")),
  ).toEqual([]);
  expect(fronts).not.toContainEqual(expect.objectContaining({ from: "commands", to: "src/http" }));
});
