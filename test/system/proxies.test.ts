import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { expect, test } from "vitest";
import { apiClient, receiver } from "../support/api.js";
import { cftoolsHeaders, kill, SECRET } from "../support/cftools.js";
import { Installation } from "../support/harness.js";
import { startAgent } from "../support/tunnel.js";
import { freePort } from "./ssh/machine.js";

const KEY = "the-operator's-own-key";
const PATH = `${process.env.PATH}:/usr/sbin`;

const read = (file: string) => readFileSync(file, "utf8");

/** Each starts its shipped file on loopback, and returns the certificate to trust. */
const PROXIES = {
  async nginx(relay: Installation, origin: string) {
    const { folder } = relay;
    const certificate =
      "req -x509 -newkey rsa:2048 -nodes -subj /CN=relay -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem";
    execFileSync("openssl", certificate.split(" "), { cwd: folder, stdio: "ignore" });
    const site = read("deploy/nginx/relay.conf")
      .replace("listen 443", `listen ${new URL(origin).host}`)
      .replaceAll("/etc/letsencrypt/live/relay.example.com", folder)
      .replace("http://127.0.0.1:8080", relay.url);
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((name) => `${name}_temp_path ${name};`)
      .join(" ");
    writeFileSync(
      join(folder, "nginx.conf"),
      `daemon off; master_process off; pid nginx.pid; events {} http { ${temporary}\n${site} }`,
    );
    relay.spawn(["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
      command: ["nginx"],
      env: { PATH },
    });
    return join(folder, "fullchain.pem");
  },

  async caddy(relay: Installation, origin: string) {
    const { folder } = relay;
    // Its own authority in place of Let's Encrypt, and nothing outside this folder and loopback.
    const contained = [
      "admin off",
      "local_certs",
      "skip_install_trust",
      "default_bind 127.0.0.1",
      "auto_https disable_redirects",
    ];
    writeFileSync(
      join(folder, "Caddyfile"),
      `{\n${contained.join("\n")}\n}\n${read("deploy/docker/Caddyfile")}`,
    );
    relay.spawn(["run"], {
      command: ["caddy"],
      env: { HOME: folder, PUBLIC_URL: origin, RELAY_ADDRESS: new URL(relay.url).host },
    });
    const root = join(folder, ".local/share/caddy/pki/authorities/local/root.crt");
    await expect.poll(() => existsSync(root)).toBe(true);
    return root;
  },
};

test.for(Object.entries(PROXIES))(
  "%s passes on a large body, the sender's real address and a tunnel",
  async ([program, start], { skip }) => {
    const isMissing =
      spawnSync("sh", ["-c", `command -v ${program}`], { env: { PATH } }).status !== 0;
    skip(isMissing && process.env.CI !== "true", `needs ${program}`);
    const origin = `https://127.0.0.1:${await freePort()}`;
    const relay = await new Installation({
      ...parseEnv(read("deploy/systemd/relay.env")),
      DATA_DIR: "data",
      PUBLIC_URL: origin,
      RELAY_ADMIN_KEY: KEY,
    }).start();
    const certificate = await start(relay, origin);

    const api = apiClient(`${relay.url}/api`, KEY);
    const { ingestUrl } = await api.create("sources", {
      name: "dayz",
      provider: "cftools",
      secret: SECRET,
      ipAllowlist: ["127.0.0.2/32"],
    });
    const { id, token } = await api.create("destinations", { name: "laptop", type: "tunnel" });
    await api.create("routes", { name: "all", destinationIds: [id] });
    async function post(localAddress: string, headers = {}) {
      const outgoing = request(ingestUrl, {
        method: "POST",
        localAddress,
        ca: read(certificate),
        headers: { ...cftoolsHeaders("player.kill"), ...headers },
      }).end(JSON.stringify(kill({ padding: "x".repeat(2_000_000) })));
      const [response] = (await once(outgoing, "response")) as [IncomingMessage];
      return response.resume().statusCode;
    }
    await expect.poll(() => post("127.0.0.2")).toBe(204);
    expect(await post("127.0.0.3", { "x-forwarded-for": "127.0.0.2" })).toBe(403);

    const service = await receiver();
    startAgent(new Installation(), origin, service.url, token, {
      NODE_EXTRA_CA_CERTS: certificate,
    });
    await expect
      .poll(() => service.bodies().map(({ length }) => length > 2_000_000))
      .toEqual([true]);
  },
);
