import { messageOf } from "../api/client";
import { button, form, h, prose, type Child } from "../dom";

interface Options {
  title: string;
  body: Child[];
  /** Without it, the dialog only closes. One that fails says why, and stays. */
  action?: { label: string; run(): Promise<unknown>; dangerous?: boolean };
}

export function showDialog({ title, body, action }: Options, signal: AbortSignal): void {
  const problem = h("p.problem", { role: "alert" });
  const submit = async (): Promise<void> => {
    try {
      await action?.run();
      dialog.close();
    } catch (error) {
      problem.replaceChildren(h("span", ...prose(messageOf(error))));
    }
  };
  const buttons = h(
    "div.buttons",
    button("Close", () => dialog.close()),
    action && h(action.dangerous ? "button.danger" : "button.primary", action.label),
  );
  const dialog: HTMLDialogElement = h(
    "dialog",
    { "aria-label": title },
    form(submit, h("h2", title), ...body, problem, buttons),
  );
  dialog.addEventListener("close", () => dialog.remove());
  signal.addEventListener("abort", () => dialog.close());
  document.body.append(dialog);
  dialog.showModal();
}
