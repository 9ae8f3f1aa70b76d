import { cftoolsHeaders } from "../../test/support/cftools.js";
import { accepted, send } from "../http.js";
import { benchKill } from "../load.js";
import { times } from "../populate.js";
import { launchRelay, whenReady } from "../relay.js";
import { report, whole } from "../report.js";
import { ROOMY, startRelay } from "../subject.js";
import { Workspace } from "../workspace.js";

const KILLS = 5000;
/** Few, so that the room they take only while pending hardly counts. */
const KILLS_AT_ONCE = 100;

/** What CFTools, an HTTP client and a reverse proxy add to the signed headers. */
const USUAL_HEADERS = {
  "x-hephaistos-shard": "0",
  "x-hephaistos-flavor": "WebHookFlavor.CFTOOLS",
  host: "relay.example.com",
  "user-agent": "python-requests/2.31.0",
  accept: "*/*",
  "accept-encoding": "gzip, deflate",
  "x-forwarded-for": "203.0.113.24",
  "x-forwarded-host": "relay.example.com",
  "x-forwarded-proto": "https",
};

/** Sizes are taken while the relay is stopped, when SQLite has checkpointed and removed its log. */
export async function disk(): Promise<void> {
  const { servers, store, discord, channels, stop } = await startRelay({ limits: ROOMY });
  await servers[0]?.stop();
  const before = await store.bytes();

  const relay = launchRelay(store, discord);
  const workspace = new Workspace(await whenReady(relay), channels[0]?.guild.id ?? "");
  const post = async (serial: number) => {
    const headers = { ...USUAL_HEADERS, ...cftoolsHeaders("player.kill") };
    const body = JSON.stringify(benchKill(serial, true));
    accepted(await send("POST", workspace.ingestUrl("dayz"), headers, body));
  };
  for (let posted = 0; posted < KILLS; posted += KILLS_AT_ONCE) {
    await Promise.all(times(KILLS_AT_ONCE, (n) => post(posted + n)));
    await workspace.drain();
  }
  const sent = await workspace.total("deliveries", "status=sent");
  await relay.stop();
  const growth = (await store.bytes()) - before;
  await stop();
  report(
    "Disk per posted kill, once sent",
    `${whole(growth / sent)} bytes, over ${whole(sent)} kills`,
  );
}
