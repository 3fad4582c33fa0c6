// The tabs of plots. Only the one in view is drawn, and asks for anything.

import { ApiError, messageOf } from "../api/client";
import type { Job } from "../api/types";
import { button, emptyState, h, prose, replace } from "../dom";
import { drawCounts, hasEnded } from "../state";
import { paced, sleep, Spell } from "../timing";
import type { Draws } from "./draws";
import { autocorrelations, energy, ranks } from "./panels/mixing";
import { pairs } from "./panels/pairs";
import type { Tab } from "./panels/panel";
import { predictive } from "./panels/predictive";
import { traces } from "./panels/traces";
import { trajectories } from "./panels/trajectories";
import type { Source } from "./source";

const TABS = [traces, ranks, autocorrelations, energy, pairs, predictive, trajectories];
const ARROWS = new Map([
  ["ArrowRight", 1],
  ["ArrowLeft", TABS.length - 1],
]);

export class Plots {
  readonly element: HTMLElement;
  private tab: Tab;
  private job: Job | null = null;
  private names: string[] = [];
  private draws: Draws | null = null;
  private update: (() => void) | null = null; // Set while a panel is built.
  private readonly spell: Spell;
  private readonly buttons = TABS.map((tab) => button(tab.title, () => this.open(tab)));
  private readonly chips = h("div.chips", { role: "group", "aria-label": "Plotted parameters" });
  private readonly hint = h("p.muted");
  private readonly body = h("div.panel", { role: "tabpanel" });

  constructor(
    private readonly source: Source,
    first: string,
    private readonly onRemove: (name: string) => void,
    signal: AbortSignal,
  ) {
    this.spell = new Spell(signal);
    this.tab = TABS.find((tab) => tab.key === first) ?? traces;
    const list = h("div.tabs", { role: "tablist", "aria-label": "Plots" }, ...this.buttons);
    list.addEventListener("keydown", ({ key }) => {
      const by = ARROWS.get(key);
      const next = by && this.buttons[(TABS.indexOf(this.tab) + by) % TABS.length];
      if (!next) return;
      next.focus();
      next.click();
    });
    this.element = h(
      "section.card.stack",
      list,
      h("div.heading", this.hint, this.chips),
      this.body,
    );
    this.rebuild();
  }

  showJob(job: Job): void {
    const changed = job.state !== this.job?.state;
    this.job = job;
    if (changed || !this.update) this.refresh();
  }

  showNames(names: string[], draws: Draws): void {
    this.names = names;
    this.draws = draws;
    const chip = (name: string): HTMLElement => {
      const element = button(h("code", name), () => this.onRemove(name), ".chip");
      element.ariaLabel = element.title = `Stop plotting ${name}`;
      element.disabled = names.length === 1;
      return element;
    };
    const hadFocus = this.chips.contains(document.activeElement);
    this.chips.replaceChildren(...names.map(chip));
    if (hadFocus)
      (
        this.chips.querySelector<HTMLElement>(":enabled") ?? this.buttons[TABS.indexOf(this.tab)]
      )?.focus();
    this.rebuild();
  }

  showDraws(draws: Draws): void {
    this.draws = draws;
    this.refresh();
  }

  private open(tab: Tab): void {
    this.tab = tab;
    const page = this.source.isLive ? `/jobs/${this.job?.job ?? ""}/` : "";
    history.replaceState(null, "", `#${page}${tab.key}`);
    this.rebuild();
  }

  private rebuild(): void {
    this.buttons.forEach((element, i) => {
      element.role = "tab";
      element.ariaSelected = String(TABS[i] === this.tab);
      element.tabIndex = TABS[i] === this.tab ? 0 : -1;
    });
    this.body.ariaLabel = this.tab.title;
    this.hint.textContent = this.tab.hint;
    this.chips.hidden = this.tab.isGeneral ?? false;
    this.spell.end();
    this.update = null;
    this.refresh();
  }

  private refresh(): void {
    if (!this.job) return;
    if (
      Math.min(...drawCounts(this.job)) < 2 &&
      (this.tab !== traces || (this.draws?.iterations.length ?? 0) < 2)
    ) {
      const waiting = h("p", "The plots begin when the chains have warmed up.");
      replace(
        this.body,
        hasEnded(this.job)
          ? emptyState("Too few draws to plot")
          : emptyState("No draws yet", waiting),
      );
    } else if (this.draws) {
      this.update ??= this.build(this.job);
      if (this.draws.iterations.length > 0) this.update();
    }
  }

  private build(job: Job): () => void {
    const signal = this.spell.renew();
    const panel = this.tab.build({ source: this.source, job, names: this.names, signal });
    this.body.replaceChildren(panel.element);
    return paced(this.tab.pauseMs, signal, async () => {
      // The other chains' first blocks are close behind.
      await sleep(20, signal);
      try {
        if (this.draws && this.job) await panel.update(this.draws, this.job);
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        if (signal.aborted) return;
        this.spell.end();
        replace(this.body, emptyState("This can't be plotted", h("p", ...prose(messageOf(error)))));
      }
    });
  }
}
