import { describe } from "vitest";
import { opensWhole } from "./released/opens-whole.js";
import { RELEASES, restoreSqlite } from "./released/restore.js";
import { survivesCrash } from "./released/survives-crash.js";

describe.each(RELEASES)("the data of %s in SQLite", (release) =>
  opensWhole(release, "sqlite", restoreSqlite),
);

survivesCrash("sqlite", () => restoreSqlite);
