import { plural } from "../../lib/text.js";
import type { LookField, Span } from "../../model/events/look.js";
import { field, type PayloadReader } from "./reading.js";
import { bold, GREY, joined, type Sketch } from "./sketch.js";

const SHOWN_COMMITS = 5;
const NO_COMMIT = /^0+$/;

/** A push, which GitHub and GitLab tell in nearly the same fields. */
export function pushSketch(event: PayloadReader, who: Span, repository: Span): Sketch {
  const ref = event.text("ref");
  const kind = ref.startsWith("refs/tags/") ? "tag" : "branch";
  const name = bold(ref.replace(/^refs\/(heads|tags)\//, ""));
  const count =
    Number(event.text("total_commits_count", "total_commits")) || event.count("commits");
  const tell = (deed: string): Span[] => joined(" ", who, deed, name, "in", repository);

  if (NO_COMMIT.test(event.text("after")))
    return { title: `Deleted ${kind}`, color: GREY, headline: tell(`deleted the ${kind}`) };
  if (NO_COMMIT.test(event.text("before")) && (count === 0 || kind === "tag"))
    return {
      title: `New ${kind}`,
      url: event.text("compare", "compare_url"),
      headline: tell(`created the ${kind}`),
    };
  const shown = event.items("commits", SHOWN_COMMITS);
  const verb = event.is("forced") ? "force-pushed" : "pushed";
  return {
    title: "Push",
    url: event.text("compare", "compare_url"),
    headline: tell(count > 0 ? `${verb} ${plural(count, "commit")} to` : `${verb} to`),
    fields: [
      ...shown.map(commitField),
      field(
        "Not shown",
        "commits",
        shown.length > 0 && count > shown.length ? plural(count - shown.length, "more commit") : "",
      ),
    ],
  };
}

function commitField(commit: PayloadReader, index: number): LookField {
  const [subject = ""] = commit.text("message").split("\n", 1);
  const link = { text: subject, url: commit.text("url") };
  return {
    path: `commits[${index}]`,
    name: commit.text("id").slice(0, 7) || "Commit",
    value: joined(" · ", link, commit.text("author.username", "author.name")),
    wide: true,
  };
}
