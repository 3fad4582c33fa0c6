import { h, replace } from "../../dom";
import { count } from "../../format";
import { Chart } from "../../plots/chart";
import { density, extent, grid } from "../../plots/shapes";
import { chainKeys, chainLines, figure, key, legend, type Tab } from "./panel";

const HEIGHT = 128;

export const traces: Tab = {
  key: "traces",
  title: "Traces",
  hint: "Chains that mix well overlap in one even band, and their densities agree.",
  pauseMs: 200,
  build({ job: first, names, signal }) {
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
    return {
      element,
      update(draws, job) {
        const x = draws.iterations;
        const stride = (x[1] ?? 2) - (x[0] ?? 1);
        element.dataset.draws = draws.chains.map((chain) => chain.iterations.length).join();
        element.dataset.stride = String(stride);
        const marks = draws.chains.flatMap(({ iterations, stats }) =>
          iterations.filter((_, i) => stats.get("divergent__")?.[i]),
        );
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
  },
};
