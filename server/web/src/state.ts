// How a job stands, as the list and its page both show it.

import type { Job, Parameter, Progress, Summary } from "./api/types";
import { h } from "./dom";

export function hasEnded(job: Pick<Progress, "state">): boolean {
  return ["succeeded", "failed", "cancelled"].includes(job.state);
}

export function drawCounts(job: Progress | Summary): number[] {
  return job.chains.map((chain) => chain.draws);
}

/** Whether the job has ended, and the summary is of an earlier moment. */
export function isOutdated(summary: Summary, job: Progress): boolean {
  const lacksDraws = Math.min(...drawCounts(summary)) < Math.min(...drawCounts(job));
  return hasEnded(job) && (lacksDraws || !hasEnded(summary));
}

export function drawnFrom(job: Job): string {
  return job.prior_only ? "prior" : "posterior";
}

export function divergences(job: Progress): number {
  return job.chains.reduce((sum, chain) => sum + chain.divergences, 0);
}

/** JSON has null for it. Chains that have all stuck in different places still have a spread. */
export function hasInfiniteRhat({ rhat, sd, ess_bulk }: Parameter): boolean {
  return rhat === null && sd !== null && sd > 0 && ess_bulk !== null;
}

export function stateBadge(job: Progress): HTMLElement {
  const warming = job.state === "running" && drawCounts(job).every((draws) => draws === 0);
  return h(`span.badge.${job.state}`, warming ? "warming up" : job.state);
}

export function progressBar(share: number, label = "Progress"): HTMLElement {
  return h("progress", { value: share.toFixed(3), max: 1, "aria-label": label });
}

export function percent(share: number): string {
  return `${Math.floor(100 * share)}%`;
}

const HEADLINES = new Map([
  ["divergences", "Divergences"],
  ["too_few_draws", "Too few draws"],
  ["high_rhat", "Chains disagree"],
  ["low_ess", "Low ESS"],
  ["low_ebfmi", "Low E-BFMI"],
  ["low_acceptance", "Low acceptance"],
  ["max_depth", "Trajectories cut short"],
  ["target_missed", "Target missed"],
  ["stuck", "Stuck chains"],
  ["undefined_draws", "Undefined draws"],
  ["wrong_gradient", "Wrong gradient"],
]);

/** A warning in two or three words. */
export function headline(code: string): string {
  return HEADLINES.get(code) ?? code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");
}
