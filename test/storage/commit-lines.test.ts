import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { CommitLines } from "../../src/intake/commit-lines.js";
import type { Slice } from "../../src/intake/slice.js";

const sighting = { deliveries: 0, bindings: 0, open: [], groups: [], cooldowns: 0, cues: [] };
const sliceOf = (workspaceId: string, length: number) =>
  ({ workspaceId, events: [{ json: "x".repeat(length), sighting }] }) as unknown as Slice;

test.each([
  [true, ["other 1", "busy 1000000", "busy 2"]],
  [false, ["busy 1000000", "other 1", "busy 2"]],
])(
  "a heavy slice holds up only its own workspace where the store allows: %s",
  async (allows, order) => {
    const done: string[] = [];
    let unlock = () => {};
    const locked = new Promise<void>((resolve) => {
      unlock = resolve;
    });
    const lines = new CommitLines(async (slices) => {
      if (slices.some(({ workspaceId }) => workspaceId === "busy")) await locked;
      return slices.map(({ workspaceId, events }) =>
        done.push(`${workspaceId} ${events[0]!.json.length}`),
      );
    }, allows);

    const heavy = lines.add(sliceOf("busy", 1_000_000));
    await nextTurn();
    const light = [lines.add(sliceOf("busy", 2)), lines.add(sliceOf("other", 1))];
    await nextTurn().then(() => nextTurn());
    unlock();
    await Promise.all([heavy, ...light]);
    expect(done).toEqual(order);
  },
);
