import { expect, onTestFinished, test } from "vitest";
import { apiClient } from "../support/api.js";
import { Installation } from "../support/harness.js";
import { hasPostgres, startPostgres } from "../support/postgres.js";

const RELAY_ADMIN_KEY = "the-operators-own-key";

test.skipIf(!hasPostgres && !process.env.CI)(
  "replicas agree on versions, and on a board reset that came after the last change",
  async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.remove());
    const env = {
      DATABASE_URL: postgres.createDatabase(),
      RELAY_ENCRYPTION_KEY: "the-same-key-on-each-of-the-replicas",
      RELAY_ADMIN_KEY,
    };
    const replicas = await Promise.all([0, 1].map(() => new Installation(env).start()));
    const [one, other] = replicas.map(({ url }) => apiClient(`${url}/api`, RELAY_ADMIN_KEY));
    const destinationId = (await one!.create("destinations", { name: "d", type: "preview" })).id;
    const filterId = (await one!.create("filters", { name: "f" })).id;
    const board = await one!.create("boards", { name: "b", filterId, destinationId, per: "type" });
    const path = `/boards/${board.id}`;
    const authorization = `Bearer ${RELAY_ADMIN_KEY}`;
    const etagAt = async ({ url }: Installation) =>
      (await fetch(`${url}/api${path}`, { headers: { authorization } })).headers.get("etag")!;
    const etag = await etagAt(replicas[0]!);
    await expect.poll(() => etagAt(replicas[1]!)).toBe(etag);

    const answers = await Promise.all(
      replicas.map(({ url }, index) =>
        fetch(`${url}/api${path}`, {
          method: "PATCH",
          headers: { authorization, "if-match": etag },
          body: JSON.stringify({ top: index + 1 }),
        }),
      ),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 412]);

    await other!.call("POST", `${path}/reset`);
    expect((await one!.get("/undo")).followedBy).toMatchObject([
      { deeds: ['reset the board "b"'] },
    ]);
  },
);
