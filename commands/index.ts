import { COMMAND_NAME } from "../src/discord/interactions/definition.js";
import type { Command, CommandTree } from "../src/discord/interactions/subcommand.js";
import { bind } from "./bind.js";
import { board } from "./board/index.js";
import { dashboard } from "./dashboard.js";
import { exportFile } from "./export.js";
import { feed } from "./feed.js";
import { filter } from "./filter/index.js";
import { help } from "./help.js";
import { history } from "./history.js";
import { importFile } from "./import.js";
import { key } from "./key/index.js";
import { language } from "./language.js";
import { list } from "./list/index.js";
import { mod } from "./mod/index.js";
import { moderators } from "./moderators.js";
import { notify } from "./notify.js";
import { replay } from "./replay.js";
import { rule } from "./rule/index.js";
import { schedule } from "./schedule/index.js";
import { setup } from "./setup.js";
import { source } from "./source/index.js";
import { stats } from "./stats.js";
import { status } from "./status.js";
import { style } from "./style/index.js";
import { test } from "./test.js";
import { unbind } from "./unbind.js";
import { undo } from "./undo.js";
import { why } from "./why.js";

const tree: CommandTree = [
  setup,
  feed,
  source,
  filter,
  rule,
  style,
  list,
  board,
  bind,
  unbind,
  undo,
  test,
  why,
  history,
  replay,
  status,
  notify,
  moderators,
  language,
  importFile,
  exportFile,
  key,
  dashboard,
  help,
];

export const RELAY_COMMAND: Command = {
  name: COMMAND_NAME,
  description: "Choose which events reach which channel",
  access: "admin",
  tree,
};

export const COMMANDS: readonly Command[] = [RELAY_COMMAND, mod, stats, schedule];
