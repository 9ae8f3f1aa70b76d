import { type Answer, describeAnswer, isAccepted, Refusal } from "../http.js";
import type { Scenario } from "./scenario.js";

export interface Outcome {
  kind: "completed" | "refused" | "failed";
  detail: string;
}

/** A 503 is the relay saying that it is full. Any other 5xx is a fault. */
const isRefusal = ({ status }: Answer): boolean =>
  status === 503 || (status >= 400 && status < 500);

export function outcomeOf({ mayHangUp }: Scenario, answers: Answer[], checked?: string): Outcome {
  const tally = new Map<string, number>();
  for (const text of answers.map(describeAnswer)) tally.set(text, (tally.get(text) ?? 0) + 1);
  const counted = [...tally].map(([text, count]) => (count > 1 ? `${count} × ${text}` : text));
  const detail = [...counted, checked].filter(Boolean).join("; ");

  const others = answers.filter((answer) => !isAccepted(answer));
  if (others.length === 0) return { kind: "completed", detail };
  const isOrderly = others.every((it) => isRefusal(it) || (mayHangUp && it.status === 0));
  return { kind: isOrderly ? "refused" : "failed", detail };
}

export function outcomeOfError(error: unknown): Outcome {
  if (error instanceof Refusal && isRefusal(error.answer)) {
    return { kind: "refused", detail: `while setting up, ${error.message}` };
  }
  return failed(error);
}

export function failed(error: unknown): Outcome {
  const message = error instanceof Error ? error.message : String(error);
  return { kind: "failed", detail: message.split("\n")[0] ?? "" };
}
