import { html, type TemplateResult } from "lit";

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";

const PATHS = {
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.2v.1",
  back: "M19 12H5m6-6-6 6 6 6",
  chart: "M5 20v-8m7 8V4m7 16V9",
  check: "m5 12.5 4.5 4.5L19 7.5",
  clock: `${RING}M12 7.5V12l3 2`,
  cross: "M6 6l12 12M18 6 6 18",
  dash: "M7 12h10",
  exit: "M10 4H5v16h5m5-12 4 4-4 4m4-4H9",
  filter: "M4 5h16l-6 8v5l-4 2v-7z",
  flask: "M9 3h6m-5 0v6L4.5 20h15L14 9V3M7.5 15h9",
  hash: "M10 4 8 20m8-16-2 16M5 9h15M4 15h15",
  inbox: "M3 13h5l1.5 3h5l1.5-3h5M3 13l3-8h12l3 8v6H3z",
  list: "M9 6h11M9 12h11M9 18h11M4 6h.1M4 12h.1M4 18h.1",
  lock: "M5 11h14v9H5zm3 0V8a4 4 0 0 1 8 0v3",
  pause: "M9 5v14M15 5v14",
  play: "M7 4.5v15L19 12z",
  plus: "M12 5v14M5 12h14",
  pulse: "M3 12h4l3-7 4 14 3-7h4",
  replay: "M4 4v5h5M4.5 9A8 8 0 1 1 4 13",
  send: "M21 3 3 10l7.5 3.5L14 21zM10.5 13.5 21 3",
  theme: `${RING}M12 3v18m0-12 5-4.5M12 14l8-7m-8 12 9-8`,
  trophy: "M7 4h10v5a5 5 0 0 1-10 0zM7 6H4a4 4 0 0 0 3.5 5M17 6h3a4 4 0 0 1-3.5 5M12 14v6m-4 0h8",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
};
export type IconName = keyof typeof PATHS;

export function icon(name: IconName): TemplateResult {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=${PATHS[name]} /></svg>`;
}
