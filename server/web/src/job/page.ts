// A job's page. A report shows the same, from another source.

import { ApiError, messageOf } from "../api/client";
import type { Job, Summary } from "../api/types";
import { emptyState, h, replace } from "../dom";
import { drawCounts, isOutdated } from "../state";
import { paced, Spell } from "../timing";
import { Actions } from "./actions";
import { Draws } from "./draws";
import { figureTiles, titleBlock, verdict } from "./overview";
import { originOf } from "./panels/rerun";
import { Plots } from "./plots";
import type { Source } from "./source";
import { SummaryTable } from "./table";

const FIRST_PLOTTED = 4;
const MAX_PLOTTED = 12;
const NAMES_CONSIDERED = 50;
const FIGURES_MS = 700;

/** Survives a change of page, so that a re-run shows the same parameters. */
let lastChoice: { model: string; names: string[] } | null = null;

class JobPage {
  readonly parts: HTMLElement[];
  private names: string[] = [];
  private summary: Summary | null = null;
  private readonly title = h("div.title");
  private readonly verdict = h("div.stack");
  private readonly tiles = h("dl.tiles");
  private readonly actions: Actions | null;
  private readonly table: SummaryTable;
  private readonly plots: Plots;
  private readonly feed: Spell;
  private readonly refreshTable: () => void;
  private readonly refreshFigures: () => void;
  /** Of the job as the last summary was asked for. */
  private stamp = "";

  constructor(
    private job: Job,
    private readonly source: Source,
    tab: string,
    signal: AbortSignal,
    private readonly fail: (error: unknown) => void,
  ) {
    this.feed = new Spell(signal);
    this.refreshTable = paced(100, signal, () =>
      this.loadSummary().catch((error: unknown) => {
        // The plots and the buttons need no summary.
        const isItsOwn = error instanceof ApiError && ![401, 403, 404].includes(error.status);
        if (isItsOwn) this.table.showRefusal(messageOf(error));
        else fail(error);
      }),
    );
    this.actions = source.isLive ? new Actions((changed) => this.onAction(changed), signal) : null;
    this.plots = new Plots(source, tab, (name) => this.toggle(name), signal);
    this.table = new SummaryTable(job.prior_only ? "Summary of the prior" : "Summary", {
      onQuery: this.refreshTable,
      onToggle: (name) => this.toggle(name),
      canToggle: (name) => source.hasDrawsOf(name),
    });
    const heading = h("div.heading", this.title, this.actions?.element);
    this.parts = [heading, this.verdict, this.tiles, this.plots.element, this.table.element];
    this.refreshFigures = paced(FIGURES_MS, signal, this.refreshTable);
    this.show(job);
    source.names(NAMES_CONSIDERED).then((names) => this.chooseFirst(names), fail);
  }

  private chooseFirst(listed: string[]): void {
    const names = lastChoice?.model === this.job.model ? lastChoice.names : [];
    const kept = names.filter((name) => listed.includes(name));
    this.choose(kept.length > 0 ? kept : listed.slice(0, FIRST_PLOTTED));
  }

  private show(job: Job): void {
    this.job = job;
    document.title = `${job.name ?? job.model}${job.prior_only ? " · prior only" : ""} · hmcd`;
    replace(this.title, ...titleBlock(job));
    // The last summary may take seconds, or fail. An earlier one must not pass for it meanwhile.
    const isPending = this.summary !== null && isOutdated(this.summary, job);
    const summary = isPending ? null : this.summary;
    if (isPending) this.table.showPending();
    replace(this.verdict, ...verdict(job, summary));
    replace(this.tiles, ...figureTiles(job, summary, this.source.isLive));
    this.actions?.show(job);
    this.plots.showJob(job);
    const stamp = job.state + drawCounts(job).join();
    if (stamp !== this.stamp) (job.ended ? this.refreshTable : this.refreshFigures)();
    this.stamp = stamp;
  }

  private async loadSummary(): Promise<void> {
    const query = this.table.query();
    const isFirst = !this.summary || Math.min(...drawCounts(this.summary)) === 0;
    const summary = (this.summary = await this.source.summary(query));
    this.table.show(summary, query.skip, this.names);
    this.show(this.job);
    // A re-run's warnings would push what it was made for out of view.
    if (isFirst && originOf(this.job).job !== this.job.job) this.plots.element.scrollIntoView();
  }

  private toggle(name: string): void {
    const others = this.names.filter((other) => other !== name);
    const names = others.length < this.names.length ? others : [...others, name];
    this.choose(names.length > 0 ? names.slice(-MAX_PLOTTED) : this.names);
    lastChoice = { model: this.job.model, names: this.names };
  }

  private choose(names: string[]): void {
    if (names.length === 0) return;
    this.names = names;
    this.table.showChoice(names);
    this.plots.showNames(names, new Draws(this.job.chains.length));
    this.source.follow(
      this.job,
      names,
      {
        onJob: (job) => this.show(job),
        onProgress: (progress) => this.show({ ...this.job, ...progress }),
        onDraws: (draws) => this.plots.showDraws(draws),
        onFailure: this.fail,
      },
      this.feed.renew(),
    );
  }

  private onAction(job: Job): void {
    const resumes = job.ended === null && this.job.ended !== null;
    this.show(job);
    if (resumes) this.choose(this.names);
  }
}

/** `tab` is that of the plots to show first. */
export function jobPage(source: Source, tab: string, outer: AbortSignal): HTMLElement {
  const page = h("div.page", h("p.muted", "Loading…"));
  const spell = new Spell(outer);
  const signal = spell.renew();
  const fail = (error: unknown): void => {
    if (!(error instanceof ApiError)) throw error;
    spell.end();
    const back = h("a.button", { href: "#/" }, "See all jobs");
    const [title, text] =
      error.status === 404
        ? ["There is no such job", "It has been deleted, or isn't shared with you."]
        : ["The job can't be shown", messageOf(error)];
    page.replaceChildren(emptyState(title, h("p", text), back));
  };
  source
    .job()
    .then((job) => page.replaceChildren(...new JobPage(job, source, tab, signal, fail).parts))
    .catch(fail);
  return page;
}
