import { z } from "zod";
import {
  type RemovableKind,
  type Removal,
  removalOf,
  removeWithDependents,
} from "../../config/resources/removal.js";
import { getById } from "../../config/validation/kinds.js";
import { UserError } from "../../lib/errors.js";
import { takesNotices } from "../../model/config/destination.js";
import { KINDS, type Kind } from "../../model/config/workspace.js";
import { etagJson, matches, toEtag } from "./core/etags.js";
import { type Operation, operation, requireScopes, scopeFor } from "./core/operation.js";
import { NOTICE_DESTINATION_DELETED } from "./resources.js";

const names = z.array(z.string());

export const dependentsJson = z.object({
  filters: names,
  routes: names.describe("Deleted, or left with their other destinations"),
  boards: names,
  schedules: names,
  moderators: names,
  alarms: names.describe("The sources that lose their silence alarm"),
  etag: etagJson,
});

export const removalOperations: Operation[] = (["sources", "destinations"] as const).flatMap(
  operationsFor,
);

function operationsFor(kind: RemovableKind): Operation[] {
  const { noun } = KINDS[kind];
  return [
    operation({
      method: "get",
      path: `/${kind}/:id/dependents`,
      summary: `Name what is deleted or changed together with a ${noun}`,
      scopes: [scopeFor(kind, "read")],
      allowsConfinedKey: true,
      answer: dependentsJson,
      run({ workspace, grant, id }) {
        const { version, ...affected } = removalOf(workspace, kind, id);
        requireScopes(
          grant,
          kindsIn(affected).map((each) => scopeFor(each, "read")),
        );
        const namesOf = (part: keyof typeof affected): string[] =>
          affected[part].map(({ name }) => name);
        return {
          filters: namesOf("filters"),
          routes: namesOf("routes"),
          boards: namesOf("boards"),
          schedules: namesOf("schedules"),
          moderators: namesOf("moderators"),
          alarms: namesOf("alarms"),
          etag: toEtag(version),
        };
      },
    }),
    operation({
      method: "delete",
      path: `/${kind}/:id/with-routes`,
      summary: `Delete a ${noun} together with its dependents, whose write scopes it needs too`,
      scopes: [scopeFor(kind, "write")],
      allowsConfinedKey: true,
      ifMatch: `GET /${kind}/{id}/dependents`,
      status: 204,
      run: ({ change, grant, id, ifMatch, warn }) =>
        change((draft) => {
          const resource = getById(draft.workspace, kind, id);
          const { version, ...affected } = removalOf(draft.workspace, kind, id);
          requireScopes(
            grant,
            kindsIn(affected).map((each) => scopeFor(each, "write")),
          );
          if (!matches(ifMatch, version))
            throw new UserError(
              `The ${noun} or its dependents have changed since the version in If-Match, so nothing was deleted. Get its dependents again.`,
              "PRECONDITION_FAILED",
            );
          removeWithDependents(draft, kind, id);
          if ("type" in resource && takesNotices(resource)) warn(NOTICE_DESTINATION_DELETED);
        }),
    }),
  ];
}

function kindsIn({ alarms, ...others }: Omit<Removal, "version">): Kind[] {
  return Object.entries({ ...others, sources: alarms })
    .filter(([, resources]) => resources.length > 0)
    .map(([kind]) => kind as Kind);
}
