import { request } from "undici";
import type { TextFile } from "../src/config/import/common/configuration.js";
import { textFile } from "../src/config/import/common/text-file.js";
import { describeLoad, loadConfiguration } from "../src/config/import/load.js";
import { fileMemoryBudget } from "../src/config/import/memory-budget.js";
import { readConfiguration } from "../src/config/import/read-configuration.js";
import type { ResourceChange } from "../src/config/resources/namespaces/reconcile.js";
import {
  type Attachment,
  attachment,
  channel,
  required,
} from "../src/discord/interactions/options.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { SECOND } from "../src/lib/duration.js";
import { UserError } from "../src/lib/errors.js";
import { ingestUrl } from "../src/model/config/source.js";
import { postableChannel } from "./parts/binding.js";
import { bold, code, next } from "./parts/format.js";

const MAX_FILE_BYTES = 2 * 1024 * 1024;
const LONGEST_INLINE_REPORT = 1200;
const URLS_SHOWN = 3;

export const importFile = subcommand({
  name: "import",
  description: "Load a cftools-relay config.json, or manifests",
  options: {
    file: required(attachment("The file")),
    channel: channel("Post here in place of a config.json's webhook"),
  },
  async run(context, args) {
    const channel = args.channel && (await postableChannel(context, args.channel, "import"));
    const { id } = context.workspace;
    const { changes, notes } = await fileMemoryBudget.use(id, args.file.size, async () => {
      const configuration = await readConfiguration(id, [await download(args.file)]);
      return loadConfiguration(context.change, configuration, { by: "admin", channel });
    });

    const report = describeLoad({ changes, notes }).join("\n");
    const isShort = report.length <= LONGEST_INLINE_REPORT && !report.includes("```");
    const isUnchanged = changes.every(({ action }) => action === "unchanged");
    return {
      text: [
        isUnchanged
          ? `${bold(args.file.filename)} was loaded already. Nothing changed.`
          : `Loaded ${bold(args.file.filename)}.`,
        isShort ? `\`\`\`\n${report}\n\`\`\`` : "The attached report says how each part was read.",
        ...newUrls(context, changes),
        next("`/relay source show` has each source's URL and steps; `/relay test` posts a sample."),
      ],
      file: isShort ? undefined : { name: "import-report.txt", content: report },
    };
  },
});

function newUrls({ workspace, publicUrl }: Context, changes: readonly ResourceChange[]): string[] {
  return workspace.sources
    .filter(({ id }) =>
      changes.some(({ action, after }) => action === "created" && after?.id === id),
    )
    .slice(0, URLS_SHOWN)
    .map(
      (source) =>
        `Point ${bold(source.name)} at ${code(ingestUrl(publicUrl, workspace.id, source))}`,
    );
}

async function download({ filename, url, size }: Attachment): Promise<TextFile> {
  if (size > MAX_FILE_BYTES)
    throw new UserError(`${filename} is larger than 2 MB. Is it the right file?`);
  const response = await request(url, { signal: AbortSignal.timeout(20 * SECOND) }).catch(
    () => undefined,
  );
  if (response?.statusCode !== 200) {
    await response?.body.dump();
    throw new UserError(`I could not fetch ${filename} from Discord. Attach it again.`);
  }
  return textFile(filename, Buffer.from(await response.body.arrayBuffer()));
}
