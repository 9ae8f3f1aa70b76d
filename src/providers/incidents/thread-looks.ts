// The live message of a pull request or an issue shows the thing as it is now. The ordinary look
// tells of one action, which would replace the description with "labeled" or "assigned".
import { isJsonObject } from "../../lib/json.js";
import { bold, capitalized, inWords, type PartialLook } from "../looks/partial-look.js";
import { field, PayloadReader } from "../looks/payload-reader.js";
import { githubIncident, gitlabIncident } from "./code-hosts.js";

type LookBuilder = (event: PayloadReader) => PartialLook;

const GITHUB_THREADS = new Map([
  ["pull_request", "pull_request"],
  ["issues", "issue"],
]);
const MAX_LISTED = 10;

export function githubThreadLook(event: PayloadReader, look: LookBuilder): PartialLook | undefined {
  const key = GITHUB_THREADS.get(event.type);
  const { name, state } = (key && githubIncident(event)) || {};
  if (!key || !name || !state || !isJsonObject(event.payload)) return undefined;
  // The look of the opening has the fields that describe the thing itself.
  const opening = { action: "opened", [key]: event.payload[key] ?? null };
  const { fields = [], url } = look(new PayloadReader(event.type, opening));
  const author = event.text(`${key}.user.login`);
  const repository = event.text("repository.full_name");
  const list = (title: string, path: string, property: string) =>
    field(
      title,
      path,
      event
        .items(path, MAX_LISTED)
        .map((item) => item.text(property))
        .join(", "),
    );
  return {
    title: `${capitalized(inWords(key))}: ${state.name}`,
    url,
    color: state.color,
    headline: [
      bold(name, url),
      ...(author ? [" by ", bold(author)] : []),
      ...(repository ? [" in ", { text: repository, url: event.text("repository.html_url") }] : []),
    ],
    fields: [
      // The text of a deleted issue must not stay in a feed.
      ...(event.text("action") === "deleted" ? [] : fields),
      list("Labels", `${key}.labels`, "name"),
      list("Assignees", `${key}.assignees`, "login"),
    ],
  };
}

/** GitLab names only the user who acted, and not the author. */
export function gitlabThreadLook(event: PayloadReader, look: LookBuilder): PartialLook | undefined {
  const { name, state } = (event.type !== "pipeline" && gitlabIncident(event)) || {};
  if (!name || !state) return undefined;
  const ordinary = look(event);
  const project = event.text("project.path_with_namespace");
  return {
    ...ordinary,
    title: `${capitalized(inWords(event.type))}: ${state.name}`,
    color: state.color,
    headline: [
      bold(name.trim(), ordinary.url),
      ...(project ? [" in ", { text: project, url: event.text("project.web_url") }] : []),
    ],
  };
}
