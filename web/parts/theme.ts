import type { ReactiveControllerHost } from "lit";

const STORED = "relay-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const changes = new EventTarget();

export function isDark(): boolean {
  const chosen = localStorage.getItem(STORED);
  return chosen ? chosen === "dark" : system.matches;
}

/** Switching back to what the system prefers means following the system again. */
export function switchTheme(): void {
  if (isDark() === system.matches) localStorage.setItem(STORED, isDark() ? "light" : "dark");
  else localStorage.removeItem(STORED);
  apply();
}

export function redrawOnThemeChange(host: ReactiveControllerHost): void {
  const redraw = (): void => host.requestUpdate();
  host.addController({
    hostConnected: () => changes.addEventListener("change", redraw),
    hostDisconnected: () => changes.removeEventListener("change", redraw),
  });
}

function apply(): void {
  document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
  changes.dispatchEvent(new Event("change"));
}

system.addEventListener("change", apply);
apply();
