import { expect, test } from "vitest";
import { parseJson } from "../../src/lib/json.js";
import { openStorage } from "../../src/storage/storage.js";
import { TABLE_DECLARATIONS } from "../../src/storage/tables/tables.js";
import { scratchFolder } from "../support/harness.js";
import { storageContract } from "./contract.js";

storageContract(() => ({ DATA_DIR: scratchFolder() }));

test("moving to PostgreSQL leaves no table out", async () => {
  const { database, close } = await openStorage({ DATA_DIR: scratchFolder() }, "owner");
  const tables = await database.query<{ name: string }>(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'keyv'",
  );
  await close();
  expect(tables.map(({ name }) => name).sort()).toEqual(
    TABLE_DECLARATIONS.map(({ name }) => name).sort(),
  );
});

test("reads a long integer as such, and the same digits in text or a fraction as they are", () => {
  expect(
    parseJson('[ 76561198012345679, "a:76561198012345679", 0.76561198012345679, 1234567890123456]'),
  ).toEqual([
    76561198012345679n,
    "a:76561198012345679",
    Number("0.76561198012345679"),
    1234567890123456,
  ]);
});
