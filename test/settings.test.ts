import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readEnvironment, readSettings } from "../src/settings/settings.js";
import { scratchFolder } from "./support/harness.js";

const CLEAN = "# mine\nDISCORD_TOKEN=abc.def\nPORT=9000\nHOST=\n";

function fromFile(content: string | Buffer, variables = {}) {
  const file = join(scratchFolder(), ".env");
  writeFileSync(file, content);
  return readSettings(readEnvironment(variables, file));
}

test.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["lower case, spaces and quotes", 'discord_token = "Bot abc.def"\nexport port = 9000 # here'],
])("reads a .env with %s like a clean one", (_name, content) => {
  expect(fromFile(content)).toEqual(fromFile(CLEAN));
  expect(fromFile(content)).toMatchObject({ DISCORD_TOKEN: "abc.def", PORT: 9000 });
});

test("prefers a variable to the file, unless it is empty", () => {
  expect(fromFile(CLEAN, { PORT: "1", DISCORD_TOKEN: "" })).toMatchObject({
    PORT: 1,
    DISCORD_TOKEN: "abc.def",
  });
});

test("names a line it cannot read, without quoting it", () => {
  expect(() => fromFile("PORT=1\nmy-pasted-token\n")).toThrow(
    /line 2: write NAME=value, or start it with #.$/,
  );
});

test.each([
  ["PORT", "80a"],
  ["PORT", "70000"],
  ["MAX_BODY", "big"],
  ["PUBLIC_URL", "relay.example.com"],
  ["TRUST_PROXY", "maybe"],
  ["ALLOWED_GUILDS", "my server"],
  ["LOG_LEVEL", "loud"],
  ["RELAY_ADMIN_KEY", "short"],
])("refuses %s=%s by name", (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(`The setting ${name} is not valid`);
});

test("has the documented defaults", () => {
  expect(readSettings({})).toMatchObject({
    DISCORD_API_URL: "https://discord.com/api",
    DATA_DIR: "./data",
    RETENTION: 7 * 24 * 3600 * 1000,
    MAX_BODY: 5 * 1024 * 1024,
    TRUST_PROXY: false,
  });
});
