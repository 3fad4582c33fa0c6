import type { Job } from "../../api/types";
import { h, replace } from "../../dom";
import { count } from "../../format";
import { Chart } from "../../plots/chart";
import { density, extent, grid } from "../../plots/shapes";
import { divergences } from "../../state";
import { paced } from "../../timing";
import type { Draws } from "../draws";
import { chainKeys, chainLines, figure, key, legend, type Panel, type Tab } from "./panel";

const HEIGHT = 128;
const MARKS_MS = 5000;

export const traces: Tab = {
  key: "traces",
  title: "Traces",
  hint: "Chains that mix well overlap in one even band, and their densities agree.",
  pauseMs: 200,
  build({ source, job: first, names, signal }) {
    const rows = names.map((name) => ({
      name,
      trace: new Chart({ label: `Traces of ${name}`, height: HEIGHT, wholeX: true }, signal),
      shape: new Chart({ label: `Densities of ${name}`, height: HEIGHT, noScale: true }, signal),
    }));
    const keys = legend();
    const figures = rows.map(({ name, trace, shape }) =>
      figure(h("code", name), h("div.trace", trace.element, shape.element)),
    );
    const element = h("div.stack.traces", keys, ...figures);
    replace(keys, ...chainKeys(first));
    // The thinned draws would miss most divergences.
    let latest: { draws: Draws; job: Job } | null = null;
    let marks: number[] = [];
    let marked = 0;
    const findMarks = paced(MARKS_MS, signal, async () => {
      if (!latest) return;
      marked = divergences(latest.job);
      const found = await source.divergent(latest.job, names.slice(0, 1)).catch(() => null);
      marks = found?.chains.flatMap((chain) => chain.iterations) ?? marks;
      await panel.update(latest.draws, latest.job);
    });
    const panel: Panel = {
      element,
      update(draws, job) {
        latest = { draws, job };
        if (divergences(job) !== marked) findMarks();
        const x = draws.iterations;
        const stride = (x[1] ?? 2) - (x[0] ?? 1);
        element.dataset.draws = draws.chains.map((chain) => chain.iterations.length).join();
        element.dataset.stride = String(stride);
        replace(
          keys,
          ...chainKeys(job),
          marks.length > 0 && key("bad", "Divergence", "tick"),
          stride > 1 && h("li", `One draw in ${count(stride)} is shown`),
        );
        for (const { name, trace, shape } of rows) {
          const chains = draws.of(name);
          trace.show({
            x,
            lines: chainLines(chains, { width: 1, alpha: 0.7 }),
            paint: (brush) => brush.marks(marks, marks, { colour: "bad", width: 7 }, "tick"),
          });
          const xs = grid(extent(chains.flat(), 0.001, 0.08));
          const curves = chains.map((chain) => (chain.length > 1 ? density(chain, xs) : []));
          shape.show({ x: xs, lines: chainLines(curves) });
        }
      },
    };
    return panel;
  },
};
