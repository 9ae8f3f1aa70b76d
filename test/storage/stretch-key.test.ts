import { scryptSync } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { stretchKey, stretchKeyApart } from "../../src/storage/stretch-key.js";

const released = (passphrase: string) => scryptSync(passphrase, "discord-event-relay", 32);

test.each(["", "plain", " Schlüssel 🔑\r\n", `"); process.exit(`])(
  "makes the released key of %j, in this process and apart from it",
  async (passphrase) => {
    expect(stretchKey(passphrase)).toEqual(released(passphrase));
    expect(await stretchKeyApart(passphrase)).toEqual(released(passphrase));
  },
);

test("makes the key itself where it may start no process", async () => {
  const { execPath } = process;
  onTestFinished(() => {
    process.execPath = execPath;
  });
  process.execPath = "/nowhere/node";
  expect(await stretchKeyApart("plain")).toEqual(released("plain"));
});
