import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REFERENCE } from "../scripts/reference.js";
import { environmentSchema } from "../src/settings/settings.js";

test.each(Object.entries(REFERENCE))(
  "docs/reference/%s.md is as the code has it; npm run docs renews it",
  async (name, write) => {
    await expect(await write()).toMatchFileSnapshot(`../docs/reference/${name}.md`);
  },
);

const pages = readdirSync("docs", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => join("docs", name));

const linksIn = (page: string) =>
  [
    ...readFileSync(page, "utf8")
      .replace(/```.*?```|`[^`]*`/gs, "")
      .matchAll(/\]\((?!https?:|#)([^)#]+)/g),
  ].map(([, target]) => join(dirname(page), target!));

test("every link leads somewhere, and the README leads to every page", () => {
  expect(["README.md", ...pages].flatMap(linksIn).filter((target) => !existsSync(target))).toEqual(
    [],
  );
  expect(linksIn("README.md")).toEqual(expect.arrayContaining(pages));
});

test(".env.example names only settings that exist", () => {
  const named = readFileSync(".env.example", "utf8").match(/(?<=^#?)[A-Z_]+(?==)/gm);
  expect(Object.keys(environmentSchema.shape)).toEqual(expect.arrayContaining(named!));
});
