import { html, type TemplateResult } from "lit";
import { problem } from "../parts/states.js";

export function loginPage(
  error: string | undefined,
  logIn: (key: string) => unknown,
): TemplateResult {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    logIn(String(new FormData(event.target as HTMLFormElement).get("key")));
  };
  return html`<main class="login">
    <img src="assets/logo.svg" alt="" width="48" height="48">
    <h1>Log in to Relay</h1>
    <form class="card stack" @submit=${submit}>
      ${problem(error)}
      <p>
        Type <code>/relay dashboard</code> in your Discord server, or run
        <code>relay dashboard</code> where Relay runs, and open the link.
      </p>
      <p class="divider">or</p>
      <label class="field">
        <span>API key</span>
        <input name="key" type="password" placeholder="whr_…" autocomplete="current-password" required>
      </label>
      <button class="primary">Log in</button>
    </form>
  </main>`;
}
