import { type Query, queryString } from "../api/query-string.js";

/**
 * The parts of a URL fragment such as `#/events/evt_1?type=user.join`. Routing in the fragment
 * needs no support from the server or a proxy.
 */
export interface PageAddress {
  section: string;
  id: string | undefined;
  query: Record<string, string>;
}

export function currentAddress(): PageAddress {
  const [, section = "", id, search] =
    /^#\/(\w*)(?:\/([\w-]+))?(?:\?(.*))?/.exec(location.hash) ?? [];
  return { section, id, query: Object.fromEntries(new URLSearchParams(search)) };
}

export function linkTo(path: string, query: Query = {}): string {
  return `#/${path}${queryString(query)}`;
}

/** Returns a login link's token, and removes it from the address bar and the history. */
export function takeLoginToken(): string | undefined {
  const token = /^#login=(.*)/.exec(location.hash)?.[1];
  if (token !== undefined) history.replaceState(null, "", location.pathname + location.search);
  return token;
}

/**
 * Navigates without adding a history entry. The `hashchange` event is dispatched synchronously,
 * which the search fields need while the user types.
 */
export function replaceAddress(link: string): void {
  history.replaceState(null, "", link);
  window.dispatchEvent(new HashChangeEvent("hashchange"));
}

/** Goes from the form of a resource that has just been created to its page, unless the user has left. */
export function followCreated(section: string, formId: string, createdId: string): void {
  const current = currentAddress();
  if (current.section === section && current.id === formId)
    replaceAddress(linkTo(`${section}/${createdId}`));
}

/**
 * The workspace that the page is about. It is in the URL's query and not in its fragment, so that
 * every link carries it along, into a new tab too.
 */
export function addressedWorkspace(): string | undefined {
  return new URLSearchParams(location.search).get("workspace") ?? undefined;
}

export function addressWorkspace(id: string, fragment = location.hash): void {
  history.replaceState(
    null,
    "",
    `${location.pathname}${queryString({ workspace: id })}${fragment}`,
  );
}
