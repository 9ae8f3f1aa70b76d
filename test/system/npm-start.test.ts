import { join } from "node:path";
import { expect, test } from "vitest";
import { Installation } from "../support/harness.js";

test("npm start runs the relay, and passes SIGTERM on to it", async () => {
  const relay = new Installation();
  const env = {
    DATA_DIR: join(relay.folder, "data"),
    HOME: relay.folder,
    npm_config_update_notifier: "false",
  };
  await relay.start([], { command: ["npm"], cwd: process.cwd(), env });
  await relay.program.waitFor(/npm run relay -- send player.kill/);
  expect(await relay.program.stop()).toBe(0);
  expect(relay.program.stdout).toContain("stopping");
});
