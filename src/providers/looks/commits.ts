import { plural } from "../../lib/text.js";
import type { LookField, Span } from "../../model/events/look.js";
import { bold, GREY, joined, type PartialLook } from "./partial-look.js";
import { field, type PayloadReader } from "./payload-reader.js";

const SHOWN_COMMITS = 5;
const NO_COMMIT = /^0+$/;

/** Builds the look of a push. GitHub and GitLab use nearly the same fields for it. */
export function pushLook(event: PayloadReader, who: Span, repository: Span): PartialLook {
  const ref = event.text("ref");
  const kind = ref.startsWith("refs/tags/") ? "tag" : "branch";
  const name = bold(ref.replace(/^refs\/(heads|tags)\//, ""));
  const count =
    Number(event.text("total_commits_count", "total_commits")) || event.count("commits");
  const sentence = (action: string): Span[] => joined(" ", who, action, name, "in", repository);

  if (NO_COMMIT.test(event.text("after")))
    return { title: `Deleted ${kind}`, color: GREY, headline: sentence(`deleted the ${kind}`) };
  if (NO_COMMIT.test(event.text("before")) && (count === 0 || kind === "tag"))
    return {
      title: `New ${kind}`,
      url: event.text("compare", "compare_url"),
      headline: sentence(`created the ${kind}`),
    };
  const shown = event.items("commits", SHOWN_COMMITS);
  const verb = event.is("forced") ? "force-pushed" : "pushed";
  return {
    title: "Push",
    url: event.text("compare", "compare_url"),
    headline: sentence(count > 0 ? `${verb} ${plural(count, "commit")} to` : `${verb} to`),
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
