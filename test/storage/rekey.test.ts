import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Installation } from "../support/harness.js";
import { NEW_KEY, rekeying } from "./rekey.js";

rekeying(() => ({}));

test("a relay starts whether a change of key was killed before or after its commit", async () => {
  const relay = await new Installation().start();
  await relay.program.stop();
  const [current, next] = ["encryption.key", "new-encryption.key"].map((name) =>
    join(relay.folder, "data", name),
  );
  const oldKey = readFileSync(current!, "utf8");
  writeFileSync(next!, NEW_KEY);
  await (await relay.start()).program.stop();
  expect(readFileSync(current!, "utf8")).toBe(oldKey);

  await relay.run(["rekey"], { env: { RELAY_NEW_ENCRYPTION_KEY: NEW_KEY } });
  renameSync(current!, next!);
  writeFileSync(current!, oldKey);
  await relay.start();
  expect(readFileSync(current!, "utf8").trim()).toBe(NEW_KEY);
});

test("a wrong old key changes nothing", async () => {
  const relay = await new Installation({ RELAY_ENCRYPTION_KEY: "the-right-key-of-16" }).start();
  await relay.program.stop();
  const env = { RELAY_ENCRYPTION_KEY: "a-wrong-key-of-16", RELAY_NEW_ENCRYPTION_KEY: NEW_KEY };
  expect(await relay.run(["rekey"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("another key"),
  });
  await relay.start();
});
