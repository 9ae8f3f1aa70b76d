import { expect, test } from "vitest";
import { parseLenientJson } from "../src/config/import/common/lenient-json.js";
import { parseJson } from "../src/lib/json.js";

test.each([
  ['```json\n{"a": 1}\n```', 1],
  ['{"a": 1}\n```', 2],
])("a JSON file pasted as %j is told of its code fence", (text, line) => {
  expect(() => parseLenientJson({ name: "config.json", text })).toThrow(
    `config.json, line ${line}: this is a code fence`,
  );
});

test("strict JSON names a fence around it, and takes one inside a string", () => {
  expect(() => parseJson("```\n{}\n```")).toThrow("this is a code fence");
  expect(parseJson('{"a": "```"}')).toEqual({ a: "```" });
});
