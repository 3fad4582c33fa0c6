// Learns the verdicts on the listed jobs, one at a time, as each may cost the server a summary.

import { request } from "../api/client";
import type { Job, Summary } from "../api/types";
import { h } from "../dom";
import { fixed } from "../format";
import { drawCounts, hasEnded, headline } from "../state";

/** The codes of a job's warnings, and its highest R-hat. */
type Verdict = [codes: string[], rhat: number | null];

const RUNNING_MS = 6000;
const running = new Map<string, { verdict: Verdict; time: number }>();

const keyOf = (job: Job): string => `${job.job} ${job.ended ?? ""} ${drawCounts(job).join()}`;
const hasDraws = (job: Job): boolean => Math.min(...drawCounts(job)) > 0;

function verdictOn(job: Job): Verdict | undefined {
  if (!hasEnded(job)) return running.get(job.job)?.verdict;
  const kept = sessionStorage.getItem(keyOf(job));
  return kept === null ? undefined : (JSON.parse(kept) as Verdict);
}

/** Returns whether there was anything to learn. */
export async function examine(job: Job): Promise<boolean> {
  const isKnown = hasEnded(job)
    ? verdictOn(job) !== undefined
    : Date.now() - (running.get(job.job)?.time ?? 0) < RUNNING_MS;
  if (isKnown || !hasDraws(job)) return false;
  const query = { limit: 0, recent: true };
  const summary = await request<Summary>("GET", `v1/jobs/${job.job}/summary`, { query });
  const verdict: Verdict = [summary.warnings.map((warning) => warning.code), summary.max_rhat];
  if (hasEnded(job)) sessionStorage.setItem(keyOf(job), JSON.stringify(verdict));
  else running.set(job.job, { verdict, time: Date.now() });
  return true;
}

export function health(job: Job): HTMLElement {
  const verdict = verdictOn(job);
  if (!verdict) return h("span.muted", hasDraws(job) ? "…" : "No draws");
  const [[first, ...others], rhat] = verdict;
  const title = `Highest R-hat: ${fixed(rhat, 3)}`;
  if (first === undefined) return h("span.health.good", { title }, "Good");
  const more = others.length > 0 ? ` +${others.length}` : "";
  return h("span.health.doubtful", { title }, headline(first) + more);
}
