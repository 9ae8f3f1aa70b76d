import { z } from "zod";
import { tryEdit } from "../../config/resources/try-edit.js";
import { getById } from "../../config/validation/kinds.js";
import type { BoardView } from "../../features/boards/view.js";
import { scoreOf } from "../../features/boards/view.js";
import { bodyJson } from "../../features/explain/as-json.js";
import { isJsonObject } from "../../lib/json.js";
import { type Board, boardSchema } from "../../model/config/board.js";
import { requireMatch } from "./core/etags.js";
import { type Operation, operation } from "./core/operation.js";
import { readInput } from "./core/typed-input.js";

export const standingsJson = z.object({
  standings: z.array(
    z.object({
      rank: z.number(),
      key: z.string(),
      name: z.string(),
      figure: z.number().describe("What it is ranked by. Playtime is in seconds."),
      kills: z.number().optional().describe("On a board that ranks by kd"),
      losses: z.number().describe("Deaths, on a kill board"),
    }),
  ),
  body: bodyJson,
  trouble: z.string().optional().describe("Why its message cannot be posted or edited"),
});

export const boardOperations: Operation[] = [
  operation({
    method: "get",
    path: "/boards/:id/standings",
    summary: "Get a board's standings and its message",
    scopes: ["routes:read", "events:read"],
    allowsConfinedKey: true,
    answer: standingsJson,
    async run({ boards, workspace, id }) {
      const board = getById(workspace, "boards", id);
      return asJson(await boards.view(board), board);
    },
  }),
  operation({
    method: "post",
    path: "/boards/:id/reset",
    summary: "Leave a board's final standings in its channel, and start again from zero",
    scopes: ["routes:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /boards/{id}",
    status: 204,
    async run(call) {
      // Check If-Match inside a change that edits nothing. It creates no revision, and it sees what
      // other replicas have stored.
      const board = await call.change((draft) => requireMatch(draft.workspace, "boards", call));
      await call.boards.reset(board);
    },
  }),
  operation({
    method: "post",
    path: "/boards/preview",
    summary: "Compute a board's standings from the latest 2,000 events, without saving the board",
    scopes: ["routes:read", "events:read"],
    allowsConfinedKey: true,
    body: boardSchema.partial({ name: true, destinationId: true }),
    answer: standingsJson,
    async run(call) {
      const { boards, workspace, policy, body } = call;
      const input = await readInput(call, "boards", isJsonObject(body) ? body : {});
      // Creating the board in a throwaway draft validates it exactly as saving would.
      const board = await tryEdit({ ...workspace, boards: [] }, policy, (draft) => {
        const { id: destinationId } = draft.create("destinations", {
          name: "preview",
          type: "preview",
        });
        return draft.create("boards", {
          name: "Preview",
          destinationId,
          ...input,
        });
      });
      return asJson(await boards.preview(board), board);
    },
  }),
];

function asJson(
  { standings, body, trouble }: BoardView,
  board: Board,
): z.input<typeof standingsJson> {
  return {
    standings: standings.map((each, index) => ({
      rank: index + 1,
      ...each,
      figure: scoreOf(each, board),
      kills: board.measure === "kd" ? (each.figure ?? 0) : undefined,
    })),
    body,
    trouble,
  };
}
