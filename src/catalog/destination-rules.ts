import { type Destination, destinationSchema } from "../model/destination.js";
import { parseInput } from "../model/errors.js";
import type { KindRules } from "./kind.js";

export const destinationRules: KindRules<Destination> = {
  noun: "destination",
  idPrefix: "dst",
  limit: 500,
  uniqueNames: false,
  check: (input) => parseInput(destinationSchema, input),
};
