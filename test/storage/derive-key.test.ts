import { scryptSync } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { deriveKey, deriveKeyInChildProcess } from "../../src/storage/encryption/derive-key.js";

vi.mock("node:crypto", { spy: true });

const released = (passphrase: string) => scryptSync(passphrase, "discord-event-relay", 32);

test.each(["", "plain", " Schlüssel 🔑\r\n", `"); process.exit(`])(
  "makes the released key of %j, in this process and apart from it",
  async (passphrase) => {
    const key = released(passphrase);
    expect(deriveKey(passphrase)).toEqual(key);
    vi.mocked(scryptSync).mockClear();
    expect(await deriveKeyInChildProcess(passphrase)).toEqual(key);
    // The fallback gives the same key, so only this shows that the child process worked.
    expect(scryptSync).not.toHaveBeenCalled();
  },
);

test("makes the key itself where it may start no process", async () => {
  const { execPath } = process;
  onTestFinished(() => {
    process.execPath = execPath;
  });
  process.execPath = "/nowhere/node";
  expect(await deriveKeyInChildProcess("plain")).toEqual(released("plain"));
});
