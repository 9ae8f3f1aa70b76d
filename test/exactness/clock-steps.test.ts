import { describe } from "vitest";
import { clockSteps } from "./clock-steps.js";

describe.skipIf(process.platform === "win32")("on SQLite", () => clockSteps(() => ({})));
