import { messageOf, request } from "./api/client";
import { field, form, h } from "./dom";

export function signInPage(remark?: string): HTMLElement {
  document.title = "Sign in · hmcd";
  const token = h("input", { type: "password", required: "", autocomplete: "off" });
  const problem = h("p.problem", { role: "alert" }, remark);
  const signIn = async (): Promise<void> => {
    try {
      await request("POST", "v1/session", { token: token.value.trim() });
      if (location.hash === "#/expired") history.replaceState(null, "", "#/");
      location.reload();
    } catch (error) {
      problem.textContent = messageOf(error);
    }
  };
  return h(
    "section.card.sign-in",
    h("h1", "Sign in"),
    h("p", "Run ", h("code", "hmc open"), " in a terminal, and it brings you here signed in."),
    form(signIn, field("Or paste a token", token), problem, h("button.primary", "Sign in")),
  );
}
