import { emptyState, h, replace } from "../../dom";
import { count, counted } from "../../format";
import { Chart } from "../../plots/chart";
import { extent } from "../../plots/shapes";
import { divergences } from "../../state";
import { key, legend, still, type Tab } from "./panel";

const MAX_NAMES = 5;

export const pairs: Tab = {
  key: "pairs",
  title: "Pairs",
  hint: "Divergences that gather in one place show where the distribution is too narrow for the steps.",
  pauseMs: 1500,
  build({ source, names: all, signal }) {
    const names = all.slice(0, MAX_NAMES);
    if (names.length < 2) return still(emptyState("Tick two parameters or more in the summary"));
    const plots = names.flatMap((x, i) =>
      names.slice(i + 1).map((y) => {
        const options = { label: `${y} against ${x}`, height: 260, xTitle: x, yTitle: y };
        return { x, y, chart: new Chart(options, signal) };
      }),
    );
    const keys = legend();
    return {
      element: h(
        "div.stack",
        keys,
        h("div.gallery.small", ...plots.map(({ chart }) => chart.element)),
      ),
      async update(draws, job) {
        const divergent = await source.divergent(job, names);
        const marked = divergent.chains.reduce((sum, chain) => sum + chain.iterations.length, 0);
        const total = divergences(job);
        const words = (marked < total ? `${count(marked)} of ` : "") + counted(total, "divergence");
        replace(
          keys,
          key("chain-1", "Draws", "dot"),
          key("bad", total > 0 ? words : "No divergences", "cross"),
        );
        for (const { x, y, chart } of plots) {
          const [xs, ys] = [draws.of(x).flat(), draws.of(y).flat()];
          const [badXs, badYs] = [divergent.of(x).flat(), divergent.of(y).flat()];
          chart.show({
            xRange: extent([...xs, ...badXs]),
            yRange: extent([...ys, ...badYs]),
            paint(brush) {
              brush.marks(xs, ys, { colour: "chain-1", alpha: 0.22, width: 1.6 });
              brush.marks(badXs, badYs, { colour: "bad", width: 3.5 }, "cross");
            },
          });
        }
      },
    };
  },
};
