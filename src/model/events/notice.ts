import { z } from "zod";

/** One problem that Relay reports about itself, in plain text. */
export const noticeSchema = z.object({
  /** The notice says that the problem has ended. */
  isEnd: z.boolean(),
  /** The destinations or the source concerned. `channelId` is set if the channel still exists. */
  about: z.array(z.object({ name: z.string(), channelId: z.string().optional() })),
  /** The rest of the sentence, after the names in `about`. */
  says: z.string(),
});
export type Notice = z.output<typeof noticeSchema>;
