import type { Job, Sample } from "../../api/types";
import { emptyState, h, replace } from "../../dom";
import { Chart, type Content, type Range } from "../../plots/chart";
import { bandwidth, density, extent, frequencies, grid, quantiles } from "../../plots/shapes";
import { drawnFrom, percent } from "../../state";
import { key, legend, still, type Tab } from "./panel";

const MAX_BARS = 40;
const REPLICATE = { colour: "chain-1", alpha: 0.25, width: 1 };
const OBSERVED = { colour: "ink", width: 2.5 };
const CENSORING = /[|+]\s*(resp_)?cens\s*\(/;
const CENSORING_CAVEAT =
  "Censored rows are shown at their bounds, but simulated ones are not censored. So the two may differ even if the model is right.";

/** Heavy tails would squeeze the observed responses to a spike. */
function rangeOf({ observed, replicates }: Sample): Range {
  if (observed.length === 0) return extent(replicates.flat(), 0.05, 0);
  const [least, most] = extent(observed, 0, 1.5);
  const [from, to] = extent([...observed, ...replicates.flat()], 0.001, 0);
  return [Math.max(from, least), Math.min(to, most)];
}

function curves(sample: Sample): Content & { xRange: Range } {
  const xRange = extent(rangeOf(sample));
  const x = grid(xRange, 200);
  const width = bandwidth(
    sample.observed.length > 0 ? sample.observed : (sample.replicates[0] ?? []),
  );
  const replicated = sample.replicates.map((y) => ({ ...REPLICATE, y: density(y, x, width) }));
  const observed = sample.observed.length > 0 ? density(sample.observed, x, width) : [];
  return { x, xRange, lines: [...replicated, { ...OBSERVED, y: observed }] };
}

/** The first value of each bar, and how many values it takes in. */
function binsOf(sample: Sample): { starts: number[]; width: number } {
  if (sample.categories.length > 0)
    return { starts: sample.categories.map((_, i) => i + 1), width: 1 };
  const [low, high] = rangeOf(sample);
  const first = Math.max(Math.min(Math.round(low), ...sample.observed), 0);
  const span = Math.max(Math.round(high), ...sample.observed) - first + 1;
  const width = Math.ceil(span / MAX_BARS);
  const starts = Array.from({ length: Math.ceil(span / width) }, (_, i) => first + i * width);
  return { starts, width };
}

/** The observed share of each count or category as a bar, and the replicates' median and 90%. */
function bars(sample: Sample): Content & { xRange: Range } {
  const { starts, width } = binsOf(sample);
  const [first = 0] = starts;
  const heights = frequencies(sample.observed, starts, width);
  const shares = sample.replicates.map((values) => frequencies(values, starts, width));
  const bins = starts.map((start, i) => ({
    x: start + (width - 1) / 2,
    observed: heights[i] ?? 0,
    replicated: quantiles(
      shares.map((share) => share[i] ?? 0),
      [0.05, 0.5, 0.95],
    ),
  }));
  return {
    xRange: [first - 0.5, first + starts.length * width - 0.5],
    yRange: [0, 1.05 * Math.max(...heights, ...bins.flatMap((bin) => bin.replicated))],
    paint(brush) {
      for (const { x, observed, replicated } of bins) {
        brush.bar([x - 0.42 * width, x + 0.42 * width], observed, { colour: "edge" });
        brush.line([x, x, x], replicated, { colour: "chain-1", width: 2 });
        brush.marks([x], replicated.slice(1), { colour: "chain-1", width: 3.5 });
      }
    },
  };
}

interface Check {
  element: HTMLElement;
  show(sample: Sample): void;
}

/** The plot of one response, under its legend. */
function checkOf(first: Sample, job: Job, signal: AbortSignal): Check {
  const { response, discrete, categories } = first;
  const label = `${discrete ? "Bars" : "Densities"} of ${response}, observed and simulated`;
  const scale = discrete ? { wholeX: true, yTitle: "Share of rows" } : { noScale: true };
  const names = categories.length > 0 && { xNames: categories };
  const chart = new Chart({ label, height: 320, xTitle: response, ...scale, ...names }, signal);
  const origin = `Simulated from the ${drawnFrom(job)}`;
  const beyond = h("li");
  const observed = discrete ? key("edge", "Observed", "bar") : key("ink", "Observed");
  const simulated = discrete
    ? key("chain-1", `${origin}: median and 90%`, "dot")
    : key("chain-1", origin);
  const keys = legend(first.observed.length > 0 && observed, simulated, beyond);
  return {
    element: h("div.stack", keys, chart.element),
    show(sample) {
      const shown = discrete ? bars(sample) : curves(sample);
      chart.show(shown);
      const [low, high] = shown.xRange;
      const values = sample.replicates.flat();
      const share = values.filter((y) => y === null || y < low || y > high).length / values.length;
      replace(beyond, share >= 0.01 && `${percent(share)} of those lie outside the plot`);
    },
  };
}

export const predictive: Tab = {
  key: "predictive",
  title: "Predictive check",
  isGeneral: true,
  hint: "If the model suits the data, the observed responses look like those that it makes up.",
  pauseMs: 5000,
  build({ source, job, signal }) {
    if (job.response === null) return still(emptyState("This check is only for regressions"));
    const plots = h("div");
    const caveat = CENSORING.test(job.model) && h("p.note", CENSORING_CAVEAT);
    const element = h("div.stack", caveat, plots);
    let checks: Check[] = [];
    return {
      element,
      async update() {
        const answer = await source.replicates();
        if (signal.aborted) return;
        if (!answer) {
          element.replaceChildren(emptyState("This report has no simulated data"));
          return;
        }
        const samples = [answer, ...answer.further_responses];
        if (checks.length === 0) {
          checks = samples.map((sample) => checkOf(sample, job, signal));
          plots.classList.toggle("gallery", checks.length > 1);
          plots.append(...checks.map((check) => check.element));
        }
        samples.forEach((sample, i) => checks[i]?.show(sample));
      },
    };
  },
};
