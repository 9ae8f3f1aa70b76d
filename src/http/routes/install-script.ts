import { readFileSync } from "node:fs";
import { Router } from "express";
import type { Pairing } from "../../discord/rest/pairing.js";
import { UserError } from "../../lib/errors.js";

/** Relative to the compiled file, which is in dist/src/http/routes. */
const SCRIPTS_FOLDER = new URL("../../../../deploy/ssh/", import.meta.url);

const USE_A_SECRET = "Type /relay setup provider:ssh in Discord and run the line it gives.";

/** Serves the SSH installer as a single script, with this relay's URLs filled in. */
export function installScript(publicUrl: string, pairing: Pairing | undefined): Router {
  let template: string | undefined;
  return Router().get("/install.sh", async (_request, response) => {
    template ??= assemble("install.sh");
    const values = { RELAY_URL: publicUrl, ...(await pairingValues(pairing)) };
    response
      .type("text/plain")
      .set({ "cache-control": "no-store", "x-content-type-options": "nosniff" })
      .send(fillIn(template, values));
  });
}

async function pairingValues(pairing: Pairing | undefined) {
  const unavailable = (why: string) => ({ AUTHORIZE_URL: "", WHY_NO_PAIRING: why });
  if (!pairing) {
    return unavailable(
      `This relay cannot pair: its operator has not set DISCORD_CLIENT_SECRET. ${USE_A_SECRET}`,
    );
  }
  try {
    return { AUTHORIZE_URL: await pairing.authorizeUrl(), WHY_NO_PAIRING: "" };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return unavailable(`This relay cannot pair right now. ${error.message}`);
  }
}

/**
 * Reads a script and inlines the files it uses: `. ./file` becomes the file's text, and `cat
 * ./file` becomes a here-document.
 */
function assemble(path: string): string {
  return readFileSync(new URL(path, SCRIPTS_FOLDER), "utf8")
    .replaceAll("\r\n", "\n")
    .replace(/^( *)(\.|cat) \.\/(\S+)$/gm, (_line, indent: string, verb: string, file: string) => {
      if (verb === ".") return assemble(file);
      const end = `END_OF_${file.replace(/\W/g, "_").toUpperCase()}`;
      return `${indent}cat <<'${end}'\n${assemble(file)}${end}`;
    });
}

function fillIn(template: string, values: Record<string, string>): string {
  return template.replace(/@([A-Z_]+)@/g, (placeholder, name: string) => {
    const value = values[name];
    return value === undefined ? placeholder : shellQuote(value);
  });
}

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
