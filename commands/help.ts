import { subcommand } from "../src/discord/subcommand.js";

const GUIDE = `### Relay posts webhook events to your channels
A **source** is a URL for one sender. A **filter** picks events by its **rules** and gives them a **style**. **Binding** sends them to a channel.

**Start**
\`/relay setup provider:cftools\` makes a working feed in this channel, and \`/relay test\` posts a sample.

**Post only long shots, in orange**
\`/relay filter create name:snipers event:player.kill\`
\`/relay rule add filter:snipers field:distance operator:gt value:100\`
\`/relay style color filter:snipers color:orange\`
\`/relay style text filter:snipers text:Long shot by {{ murderer }}\`
\`/relay bind filter:snipers\`

**Look around**
\`/relay status\`, \`/relay source list\`, \`/relay filter list\`; \`/relay unbind\` stops a feed.`;

export const help = subcommand({
  name: "help",
  description: "How Relay works, with an example",
  run: () => ({ text: [GUIDE] }),
});
