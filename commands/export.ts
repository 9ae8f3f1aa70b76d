import { exportManifests } from "../src/config/import/export-manifests.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import { CONFIG_KINDS } from "../src/model/config/workspace.js";
import { next } from "./parts/format.js";

export const exportFile = subcommand({
  name: "export",
  description: "Download the set-up, without secrets",
  async run({ workspace }) {
    if (CONFIG_KINDS.every((kind) => workspace[kind].length === 0)) {
      return { text: ["There is nothing to export yet.", next("`/relay setup`")] };
    }
    return {
      text: [
        "Here is this server's set-up, without its secrets.",
        next("keep it in git; `/relay import` loads it again."),
      ],
      file: { name: "relay.yaml", content: await exportManifests(workspace) },
    };
  },
});
