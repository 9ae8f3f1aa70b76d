// Preloaded into the relay. Its wall clock is off by the seconds in the file TEST_CLOCK_FILE,
// which is read at the start and again on each SIGUSR2.
import { readFileSync } from "node:fs";

const RealDate = Date;
const readOffset = () => 1000 * Number(readFileSync(process.env.TEST_CLOCK_FILE, "utf8"));
let offset = readOffset();

globalThis.Date = class extends RealDate {
  constructor(...parts) {
    super(...(parts.length > 0 ? parts : [RealDate.now() + offset]));
  }

  static now() {
    return RealDate.now() + offset;
  }
};

process.on("SIGUSR2", () => {
  offset = readOffset();
  console.log("The clock was set");
});
