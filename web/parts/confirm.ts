import { html, render } from "lit";

/**
 * Opens a confirmation dialog for an irreversible action, and resolves with whether the user
 * confirmed. Escape cancels, and the Cancel button has the initial focus.
 */
export function confirmed(
  question: string,
  consequences: string | readonly string[],
  verb: string,
  refusal = "Cancel",
): Promise<boolean> {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = question;
  render(
    html`<h2>${question}</h2>
      <div class="muted">${[consequences].flat().map((text) => html`<p>${text}</p>`)}</div>
      <div class="actions">
        <button @click=${() => dialog.close()}>${refusal}</button>
        <button class="destructive" @click=${() => dialog.close("yes")}>${verb}</button>
      </div>`,
    dialog,
  );
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
