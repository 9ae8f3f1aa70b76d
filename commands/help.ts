import { subcommand } from "../src/discord/interactions/subcommand.js";

const GUIDE = `### Relay posts webhook events to your channels
A **source** is a URL for one sender. A **filter** picks events by its **rules** and gives them a **style**. **Binding** sends them to a channel.

**Start**
\`/relay setup provider:cftools\` makes a working feed in this channel, and \`/relay test\` posts a sample. \`/relay feed\` adds ready-made ones, such as kills with a delay, and \`/relay language\` translates posts.

**Post only long shots, in orange**
\`/relay filter create name:snipers event:player.kill\`
\`/relay rule add filter:snipers field:distance operator:gt value:100\`
\`/relay style color filter:snipers color:orange\`
\`/relay style text filter:snipers text:Long shot by {{ murderer }}\`
\`/relay bind filter:snipers\`

**Nothing was posted?**
\`/relay why\` shows each rule's verdict on the latest event, and requests that were refused. \`/relay history\` lists the events. \`/relay notify\` picks a channel for problem reports, and a message's menu has **Apps > Why was this posted?**

**Count and time**
\`/relay rule add field:vf_event_count operator:gte value:5 since:1h\` counts per player or address. \`/relay filter edit\` sets a delay or a cooldown, and \`/relay filter mute\` pauses a filter. \`/relay board create\` posts a leaderboard, and \`/schedule add\` a restart warning.

**Alerts and CI**
\`/relay feed name:alerts\` keeps one message per incident up to date, with buttons. \`/relay moderators\` names who may press them and use \`/mod\`.

**Players**
\`/mod lookup\` investigates a player. \`/relay source edit stats:True\` opens \`/stats\` to members, and \`/relay source wipe\` starts a season.

**Look around**
\`/relay status\`, \`/relay source list\`, \`/relay filter list\`; \`/relay unbind\` stops a feed, and \`/relay undo\` takes back the last change. \`/relay dashboard\` opens all this in a browser, and \`/relay key create\` opens the API.`;

export const help = subcommand({
  name: "help",
  description: "How Relay works, with an example",
  run: () => ({ text: [GUIDE] }),
});
