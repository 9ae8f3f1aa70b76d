import type { ReactiveControllerHost } from "lit";

const STORAGE_KEY = "relay-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const changes = new EventTarget();

export function isDark(): boolean {
  const chosen = localStorage.getItem(STORAGE_KEY);
  return chosen ? chosen === "dark" : system.matches;
}

/** Toggles the theme. Switching to the system's theme clears the override, to follow the system. */
export function switchTheme(): void {
  if (isDark() === system.matches) localStorage.setItem(STORAGE_KEY, isDark() ? "light" : "dark");
  else localStorage.removeItem(STORAGE_KEY);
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
