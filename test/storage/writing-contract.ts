import fc from "fast-check";
import { expect, test } from "vitest";
import type { Storage } from "../../src/storage/storage.js";

const SEEDED = { seed: 20261221, numRuns: 150 };

/** What a transaction must do in both stores. */
export function writingContract(open: () => Promise<Storage>): void {
  test("a write is all or nothing", async () => {
    const { journal } = await open();
    const claim = () => journal.write("", [], ({ seen }) => seen.claim(["a", "a"], 1));
    const broken = journal.write("", [], async ({ seen }) => {
      await seen.claim(["a"], 1);
      throw new Error("halfway");
    });
    const beside = journal.write("", [], ({ seen }) => seen.claim(["b"], 1));
    await expect(broken).rejects.toThrow("halfway");
    expect([await beside, await claim(), await claim()]).toEqual([
      new Set(["b"]),
      new Set(["a"]),
      new Set(),
    ]);
  });

  test("any text and number reach a table as they are, and never as SQL", async () => {
    const { journal, database } = await open();
    const tricky = fc.array(
      fc.constantFrom("'", "\\", "?", "$1", ";", "--", "/*", "E'", "\n", "é"),
    );
    const anyText = fc.oneof(
      fc.string({ unit: "grapheme" }),
      tricky.map((parts) => parts.join("")),
    );
    const figure = fc.oneof(fc.maxSafeInteger(), fc.double({ min: 1e-9, max: 1e15, noNaN: true }));
    const property = fc.asyncProperty(anyText, figure, async (name, figure) => {
      await journal.write("", [], async ({ sql }) => {
        await sql.query("DELETE FROM standings");
        await sql.query("INSERT INTO standings VALUES ('', '', ?, ?, ?)", [name, figure, 0]);
        await sql.query("UPDATE standings SET losses = losses-?", [-7]);
      });
      expect(await database.query("SELECT name, figure, losses FROM standings")).toEqual([
        { name, figure, losses: 7 },
      ]);
    });
    await fc.assert(property, SEEDED);
  });

  test("a change that the database refuses undoes its own write, and no other", async () => {
    const { journal, database } = await open();
    const add = (key: string, at: number | null) =>
      journal.write("", [], async ({ sql }) => {
        await sql.query("INSERT INTO seen VALUES (?, 1)", [`${key} before`]);
        await sql.query("INSERT INTO seen VALUES (?, ?)", [key, at]);
        await sql.query("INSERT INTO seen VALUES (?, 1)", [`${key} after`]);
      });
    const results = await Promise.allSettled([add("a", 1), add("b", null), add("c", 1)]);
    expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
    const rows = await database.query<{ key: string }>("SELECT key FROM seen ORDER BY key");
    expect(rows.map(({ key }) => key[0]).join("")).toBe("aaaccc");
  });
}
