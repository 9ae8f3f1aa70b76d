import { describe } from "vitest";
import { opensWhole } from "./released/opens-whole.js";
import { restoreSqlite } from "./released/restore.js";

describe("a release's data in SQLite", () => opensWhole("sqlite", restoreSqlite));
