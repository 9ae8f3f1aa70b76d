import { type ClientRequest, type OutgoingHttpHeaders, request } from "node:http";

export interface Answer {
  /** 0 when the connection ended without one. */
  status: number;
  body: Buffer;
}

export const isAccepted = ({ status }: Answer): boolean => status >= 200 && status < 300;

/** Unlike fetch, it keeps an answer that comes before the upload has ended, and never throws. */
export function answerTo(outgoing: ClientRequest): Promise<Answer> {
  return new Promise((resolve) => {
    let isAnswered = false;
    const fail = (error: Error) => resolve({ status: 0, body: Buffer.from(error.message) });
    outgoing.on("error", (error) => isAnswered || fail(error));
    outgoing.on("response", (response) => {
      isAnswered = true;
      response
        .toArray()
        .then((chunks) =>
          resolve({ status: response.statusCode ?? 0, body: Buffer.concat(chunks) }),
        )
        .catch(fail);
    });
  });
}

export function send(
  method: string,
  url: string,
  headers: OutgoingHttpHeaders,
  body?: string | Buffer,
): Promise<Answer> {
  return answerTo(request(url, { method, headers }).end(body));
}

/** The status, and the relay's own words for a refusal. */
export function describeAnswer(answer: Answer): string {
  if (isAccepted(answer)) return String(answer.status);
  const text = answer.body.toString("utf8", 0, 1000);
  const message = /"message":"((?:[^"\\]|\\.)*)/.exec(text)?.[1] ?? text;
  return `${answer.status || "no answer"} "${message.slice(0, 200)}"`;
}

export class Refusal extends Error {
  constructor(readonly answer: Answer) {
    super(describeAnswer(answer));
  }
}

export function accepted(answer: Answer): Answer {
  if (!isAccepted(answer)) throw new Refusal(answer);
  return answer;
}
