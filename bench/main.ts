// npm run bench [part...] [scenario...] [store...]

import { cpus } from "node:os";
import { boards } from "./parts/boards.js";
import { burst } from "./parts/burst.js";
import { configuration } from "./parts/configuration.js";
import { disk } from "./parts/disk.js";
import { help } from "./parts/help.js";
import { incidents } from "./parts/incidents.js";
import { latency } from "./parts/latency.js";
import { memory } from "./parts/memory.js";
import { operator } from "./parts/operator.js";
import { players } from "./parts/players.js";
import { replicas } from "./parts/replicas.js";
import { search } from "./parts/search.js";
import { stalls } from "./parts/stalls.js";
import { throughput } from "./parts/throughput.js";
import { tunnel } from "./parts/tunnel.js";
import { SCENARIOS } from "./stalls/scenarios/index.js";
import { STORES, type StoreName } from "./store.js";

const words = process.argv.slice(2);

/** Those that the command line names, or all when it names none. */
function chosen<Item>(items: Item[], nameOf: (item: Item) => string = String): Item[] {
  const named = items.filter((item) => words.includes(nameOf(item)));
  return named.length > 0 ? named : items;
}

const storeNames = Object.keys(STORES) as StoreName[];
// Latency goes first: the others leave the disk busy writing back.
const PARTS = {
  latency,
  help,
  burst,
  incidents,
  memory,
  disk,
  throughput,
  configuration,
  boards,
  players,
  search,
  tunnel,
  operator,
  replicas,
  stalls: () =>
    stalls(
      chosen(SCENARIOS, ({ name }) => name),
      chosen(storeNames),
    ),
};

const ofStalls = [...SCENARIOS.map(({ name }) => name), ...storeNames];
const unknown = words.find((word) => !Object.hasOwn(PARTS, word) && !ofStalls.includes(word));
if (unknown) {
  console.error(`There is no "${unknown}". Name any of: ${Object.keys(PARTS).join(", ")}.`);
  console.error(`These narrow stalls down: ${ofStalls.join(", ")}.`);
  process.exit(2);
}
if (words.some((word) => ofStalls.includes(word))) words.push("stalls");

// Servers and folders are cleared away on "exit", which a signal alone would skip.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n`);
for (const [, run] of chosen(Object.entries(PARTS), ([name]) => name)) await run();
process.exit();
