import type { Replicates } from "../../api/types";
import { emptyState, h, replace } from "../../dom";
import type { Figure } from "../../format";
import { Chart } from "../../plots/chart";
import { bandwidth, density, extent, frequencies, grid } from "../../plots/shapes";
import { percent } from "../../state";
import { key, legend, still, type Tab } from "./panel";

const MOST_BARS = 40;
const REPLICATE = { colour: "chain-1", alpha: 0.25, width: 1 };
const OBSERVED = { colour: "ink", width: 2.5 };

/** Small counts are shown as the share of each, and all else as densities. */
function content(
  { observed, replicates }: Replicates,
  isCount: boolean,
): Parameters<Chart["show"]>[0] {
  // Heavy tails would squeeze the observed responses to a spike.
  const [least, most] = extent(observed, 0, 1.5);
  const [from, to] = extent([...observed, ...replicates.flat()], 0.001, 0);
  const [low, high] = [Math.max(from, least), Math.min(to, most)];
  const isDiscrete = isCount && high - low < MOST_BARS;
  const [first, last] = [Math.max(Math.floor(low), 0), Math.ceil(high)];
  const xs = isDiscrete
    ? grid([first, last + 1], last - first + 2)
    : grid(extent([low, high]), 200);
  const width = bandwidth(observed);
  const curve = (values: Figure[]): number[] =>
    isDiscrete ? frequencies(values, xs) : density(values, xs, width);
  return {
    x: isDiscrete ? xs.map((x) => x - 0.5) : xs,
    lines: [
      ...replicates.map((values) => ({ ...REPLICATE, steps: isDiscrete, y: curve(values) })),
      { ...OBSERVED, steps: isDiscrete, y: curve(observed) },
    ],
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
    const label = "The observed responses beside simulated ones";
    const wholeX = job.family !== "gaussian" && job.family !== "student";
    const chart = new Chart(
      { label, height: 320, noScale: true, xTitle: job.response, wholeX },
      signal,
    );
    const origin = job.prior_only ? "prior" : "posterior";
    const beyond = h("li");
    const keys = legend(
      key("ink", "Observed"),
      key("chain-1", `Simulated from the ${origin}`),
      beyond,
    );
    const element = h("div.stack", keys, chart.element);
    return {
      element,
      async update() {
        const sample = await source.replicates();
        if (!sample) {
          element.replaceChildren(emptyState("This report has no simulated data"));
          return;
        }
        const shown = content(sample, wholeX && sample.observed.every(Number.isInteger));
        chart.show(shown);
        const [low = 0, high = 0] = [shown.x?.[0], shown.x?.at(-1)];
        const simulated = sample.replicates.flat();
        const share =
          simulated.filter((y) => y === null || y < low || y > high).length / simulated.length;
        replace(beyond, share >= 0.01 && `${percent(share)} of those lie outside the plot`);
      },
    };
  },
};
