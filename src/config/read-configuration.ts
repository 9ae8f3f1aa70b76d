import { readCftoolsRelayFile } from "./cftools-relay/read.js";
import type { Configuration, TextFile } from "./configuration.js";

export function readConfiguration(file: TextFile): Configuration {
  return readCftoolsRelayFile(file);
}
