import { z } from "zod";

/** One thing that Relay reports of itself, in plain text. */
export const noticeSchema = z.object({
  /** The trouble is over. */
  isEnd: z.boolean(),
  /** The destinations or the source that it is about. A channel that still exists has its id. */
  about: z.array(z.object({ name: z.string(), channelId: z.string().optional() })),
  /** What follows their names. */
  says: z.string(),
});
export type Notice = z.output<typeof noticeSchema>;
