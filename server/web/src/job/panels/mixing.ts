// The plots that show how well the chains mix.

import { emptyState, h, replace } from "../../dom";
import type { Figure } from "../../format";
import { Chart } from "../../plots/chart";
import {
  autocorrelation,
  density,
  extent,
  finite,
  grid,
  mean,
  rankHistograms,
} from "../../plots/shapes";
import { chainKeys, chainLines, figure, key, legend, still, type Setting, type Tab } from "./panel";

const BINS = 20;
const LAGS = Array.from({ length: 31 }, (_, lag) => lag);
const RULE = { colour: "muted", alpha: 0.6 };

/** A chart for each parameter. */
function gallery({ job, names, signal }: Setting, what: string, xTitle: string) {
  const charts = names.map((name) => {
    const options = { label: `${what} of ${name}`, height: 190, xTitle, wholeX: true };
    return { name, chart: new Chart(options, signal), remark: h("span.muted") };
  });
  const figures = charts.map(({ name, chart, remark }) =>
    figure(h("span", h("code", name), remark), chart.element),
  );
  return {
    charts,
    element: h("div.stack", legend(...chainKeys(job)), h("div.gallery", ...figures)),
  };
}

/** The chains, or none if all draws are the same, which `remark` then says. */
function varying(chains: Figure[][], remark: HTMLElement): Figure[][] {
  const values = finite(chains.flat());
  const isConstant = values.length > 1 && values.every((value) => value === values[0]);
  replace(remark, isConstant && " is constant");
  return isConstant ? [] : chains;
}

export const ranks: Tab = {
  key: "ranks",
  title: "Ranks",
  hint: "Each chain's share of the lowest draws, the next lowest and so on. If the chains agree, nearly all stay between the grey lines.",
  pauseMs: 500,
  build(setting) {
    if (setting.job.chains.length === 1)
      return still(emptyState("Ranks compare two chains or more"));
    const { charts, element } = gallery(setting, "Ranks", "Rank among all draws (%)");
    return {
      element,
      update(draws) {
        for (const { name, chart, remark } of charts) {
          // Three standard errors of a bin's count, were the draws independent.
          const reach = 3 * Math.sqrt(BINS / draws.iterations.length);
          const heights = rankHistograms(varying(draws.of(name), remark), BINS);
          chart.show({
            x: grid([0, 100], BINS + 1),
            xRange: [0, 100],
            lines: chainLines(
              heights.map((bins) => [...bins, ...bins.slice(-1)]),
              { steps: true },
            ),
            yRange: [0, Math.max(2, 1.05 * Math.max(...heights.flat()))],
            paint(brush) {
              for (const y of [1 - reach, 1 + reach]) brush.line([0, 100], [y, y], RULE);
            },
          });
        }
      },
    };
  },
};

export const autocorrelations: Tab = {
  key: "autocorrelation",
  title: "Autocorrelation",
  hint: "The sooner it falls to 0, the more each draw is worth.",
  pauseMs: 1500,
  build(setting) {
    const { charts, element } = gallery(setting, "Autocorrelation", "Lag");
    return {
      element,
      async update(_, job) {
        const draws = await setting.source.latest(job, setting.names);
        for (const { name, chart, remark } of charts) {
          const curves = varying(draws.of(name), remark).map((chain) =>
            autocorrelation(chain, LAGS),
          );
          chart.show({
            x: LAGS,
            lines: chainLines(curves),
            yRange: [Math.min(-0.2, ...finite(curves.flat())) - 0.05, 1.05],
            paint: (brush) =>
              brush.line(
                LAGS,
                LAGS.map(() => 0),
                RULE,
              ),
          });
        }
      },
    };
  },
};

export const energy: Tab = {
  key: "energy",
  title: "Energy",
  isGeneral: true,
  hint: "If the changes are much narrower than the energies, a chain takes long to reach the tails.",
  pauseMs: 1500,
  build({ source, job: first, names, signal }) {
    if (first.sampling.sampler === "mh") return still(emptyState("Metropolis has no energy"));
    const options = { label: "Energies and their changes", height: 300, noScale: true };
    const chart = new Chart({ ...options, xTitle: "Energy, from its chain's mean" }, signal);
    const keys = legend(
      key("chain-1", "Energy"),
      key("chain-2", "Change from one draw to the next"),
    );
    return {
      element: h("div.stack", keys, chart.element),
      async update(_, job) {
        const draws = await source.latest(job, names.slice(0, 1));
        const chains = draws.statistic("energy__").map(finite);
        const levels = chains.flatMap((chain) => {
          const centre = mean(chain);
          return chain.map((level) => level - centre);
        });
        const changes = chains.flatMap((chain) =>
          chain.slice(1).map((level, i) => level - (chain[i] ?? 0)),
        );
        const x = grid(extent([...levels, ...changes], 0.001, 0.08), 200);
        chart.show({
          x,
          lines: chainLines([density(levels, x), density(changes, x)], { fill: true, width: 2 }),
        });
      },
    };
  },
};
