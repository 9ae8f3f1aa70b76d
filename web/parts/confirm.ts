import { html, render } from "lit";

/** Asks before something that cannot be undone. Escape, and the button in focus, say no. */
export function confirmed(question: string, consequence: string, verb: string): Promise<boolean> {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = question;
  render(
    html`<h2>${question}</h2>
      <p class="muted">${consequence}</p>
      <div class="actions">
        <button @click=${() => dialog.close()}>Cancel</button>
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
