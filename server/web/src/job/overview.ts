// The top of a job's page: what it is, whether to trust it, and how far it has come.

import type { Job, Summary } from "../api/types";
import { h, prose, tile, type Child } from "../dom";
import { count, counted, duration, fixed, timeLeft } from "../format";
import { finite, mean } from "../plots/shapes";
import {
  divergences,
  hasInfiniteRhat,
  drawCounts,
  hasEnded,
  headline,
  percent,
  progressBar,
  stateBadge,
} from "../state";

const SAMPLERS = { auto: null, nuts: "NUTS", hmc: "HMC", mh: "Metropolis" };

function familyFacts({ family, links, further_families: further }: Job): string[] {
  if (family === null) return [];
  const unusual = Object.entries(links).map(
    ([of, link]) => `${link} link${of === "mu" ? "" : ` for ${of}`}`,
  );
  if (further.length === 0) return [family, ...unusual];
  const first = unusual.length > 0 ? `${family} (${unusual.join(", ")})` : family;
  return [[first, ...further].join(" + ")];
}

export function titleBlock(job: Job): Child[] {
  const dropped = job.rows_dropped > 0 ? ` (${count(job.rows_dropped)} left out)` : "";
  const facts = [
    ...familyFacts(job),
    job.priors && job.priors !== "default" && `${job.priors} priors`,
    ...Object.entries(job.contrasts).map(
      ([column, name]) => `${name} contrasts${column && ` for ${column}`}`,
    ),
    job.prior_only && "prior only",
    job.data_name?.split("/").at(-1),
    job.rows_used > 0 && counted(job.rows_used, "row") + dropped,
    SAMPLERS[job.sampling.sampler],
    job.sampling.target_ess !== null && `until an ESS of ${count(job.sampling.target_ess)}`,
    `seed ${job.seed}`,
    `job ${job.job}`,
    `by ${job.owner}`,
  ];
  return [
    h("h1", job.name ?? h("code", job.model)),
    job.name && h("p", h("code", job.model)),
    h("p.facts", stateBadge(job), h("span", facts.filter(Boolean).join(" · "))),
  ];
}

function callout(kind: string, title: string, ...text: Child[]): HTMLElement {
  return h(`div.callout.${kind}`, h("p", h("strong", title), " ", ...text));
}

function reassurance(job: Job, summary: Summary): string {
  if (job.chains.length === 1) return "But one chain can't be checked against others.";
  const excess =
    (summary.max_rhat ?? 0) > 1.01 ? " An R-hat so little above 1.01 may be chance." : "";
  return `The chains agree, and the effective sample sizes suffice.${excess}`;
}

export function verdict(job: Job, summary: Summary | null): Child[] {
  const parts: Child[] = [];
  if (job.state === "failed") {
    parts.push(h("div.callout.bad", h("div", h("strong", "The job failed"), h("pre", job.reason))));
  } else if (job.reason) {
    parts.push(callout("plain", "Not running:", ...prose(job.reason)));
  }
  if (job.prior_only) {
    parts.push(callout("plain", "Prior only.", "These draws take no account of the response."));
  }
  if (!summary) return parts;
  const before = parts.length;
  const hasDraws = Math.min(...drawCounts(summary)) > 0;
  const soFar = hasEnded(job) ? "." : " so far.";
  for (const { code, message } of summary.warnings) {
    if (code === "too_few_draws" && !hasEnded(job)) continue;
    parts.push(callout("doubtful", headline(code) + soFar, ...prose(message)));
  }
  if (parts.length === before && !hasEnded(job) && summary.warnings.length > 0) {
    parts.push(callout("plain", "Too early to judge.", "The checks begin with the first draws."));
  } else if (summary.warnings.length === 0 && hasDraws) {
    parts.push(callout("good", `No sign of trouble${soFar}`, reassurance(job, summary)));
  }
  const [fewest, most] = [Math.min(...drawCounts(job)), Math.max(...drawCounts(job))];
  if (hasEnded(job) && hasDraws && fewest < most) {
    parts.push(h("p.note", `The summary has the first ${counted(fewest, "draw")} of each chain.`));
  }
  return [...parts, ...summary.notes.map((note) => h("p.note", ...prose(note)))];
}

export function figureTiles(job: Job, summary: Summary | null, isLive: boolean): Child[] {
  const { sampler } = job.sampling;
  const isPlain = sampler === "hmc" || sampler === "mh";
  const rates = finite(summary?.chains.map((chain) => chain.accept_rate) ?? []);
  const total = drawCounts(job).reduce((sum, draws) => sum + draws, 0);
  const errors = summary?.chains.reduce((sum, chain) => sum + chain.model_errors, 0) ?? 0;
  const sizes = [summary?.min_ess_bulk, summary?.min_ess_tail].filter(
    (size) => typeof size === "number",
  );
  const left = timeLeft(job.seconds_left);
  const time =
    hasEnded(job) || !isLive
      ? tile("Time", duration(job.seconds))
      : tile(`Progress${left && ` · ${left}`}`, percent(job.progress), progressBar(job.progress));
  return [
    time,
    tile("Draws", count(total), `in ${counted(job.chains.length, "chain")}`),
    tile(
      "Highest R-hat",
      summary?.parameters.some(hasInfiniteRhat) ? "∞" : fixed(summary?.max_rhat ?? null, 3),
    ),
    tile("Lowest ESS", sizes.length > 0 ? count(Math.min(...sizes)) : "-"),
    isPlain && tile("Accepted", rates.length > 0 ? percent(mean(rates)) : "-"),
    sampler !== "mh" && tile("Divergences", count(divergences(job))),
    errors > 0 && tile("Model errors", count(errors)),
  ];
}
