// The dashboard's frame, and which page it shows.

import { attempt, link, request } from "./api/client";
import type { Server } from "./api/types";
import { button, emptyState, h } from "./dom";
import { fitPage } from "./fit/page";
import { LiveSource } from "./job/live_source";
import { jobPage } from "./job/page";
import { jobsPage } from "./jobs/page";
import { topBar } from "./shell";
import { signInPage } from "./sign_in";

/** An embedded server leaves when it has long heard nothing, but not from under an open page. */
const HEARTBEAT_MS = 60_000;

function pageFor(path: string[], signal: AbortSignal): HTMLElement {
  const [first = "", id, tab = ""] = path;
  if (first === "") return jobsPage(signal);
  if (first === "new") return fitPage();
  if (first === "jobs" && id) return jobPage(new LiveSource(id, signal), tab, signal);
  if (first === "expired") return signInPage("That link has been used, or has expired.");
  return emptyState("There is no such page", h("a", { href: "#/" }, "See all jobs"));
}

export function startApp(): void {
  const main = h("main", { tabindex: "-1" });
  const banner = h("div.banner", { role: "status" });
  const account = h("span.account");
  const links = [h("a", { href: "#/" }, "Jobs"), h("a", { href: "#/new" }, "New fit")];
  document.body.append(topBar(h("nav", ...links), account), banner, main);

  let life = new AbortController();
  const show = (page: (signal: AbortSignal) => HTMLElement): void => {
    life.abort();
    life = new AbortController();
    main.replaceChildren(page(life.signal));
  };
  const route = (): void => {
    const hash = location.hash || "#/";
    for (const a of links) a.ariaCurrent = a.getAttribute("href") === hash ? "page" : null;
    show((signal) => pageFor(hash.slice(2).split("/"), signal));
  };
  addEventListener("hashchange", () => {
    route();
    scrollTo(0, 0);
    if (!main.contains(document.activeElement)) main.focus({ preventScroll: true });
  });

  link.addEventListener("signed-out", () => {
    account.replaceChildren();
    if (!main.querySelector(".sign-in")) show(() => signInPage());
  });
  link.addEventListener("lost", () => {
    banner.textContent = "The server doesn't answer. Jobs are safe, and this page keeps trying.";
  });
  link.addEventListener("found", () => banner.replaceChildren());

  const signOut = async (): Promise<void> => {
    await request("DELETE", "v1/session");
    location.reload();
  };
  const greet = async (): Promise<void> => {
    const { user } = await request<Server>("GET", "v1/server");
    if (account.hasChildNodes()) return;
    account.append(
      h("span.muted", user),
      button("Sign out", () => attempt(signOut()), ".quiet"),
    );
  };
  route();
  attempt(greet());
  setInterval(() => attempt(greet()), HEARTBEAT_MS);
}
