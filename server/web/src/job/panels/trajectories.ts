// Recorded leapfrog trajectories over the draws of two parameters, with the energy along them.

import type { Trajectory } from "../../api/types";
import { button, emptyState, field, h, replace, select } from "../../dom";
import { brief, counted, type Figure } from "../../format";
import { Chart, type Brush } from "../../plots/chart";
import { extent } from "../../plots/shapes";
import type { Draws } from "../draws";
import { key, legend, still, type Panel, type Setting, type Tab } from "./panel";
import { originOf, rerunForm } from "./rerun";

const PATH = { colour: "chain-2", width: 2 };
const TURN_MS = 1400;

/** Beyond it, a move has no chance, and the first steps would look flat. */
const WORST_ERROR = 50;

function column(trajectory: Trajectory, name: string): Figure[] {
  return Object.hasOwn(trajectory.values, name) ? (trajectory.values[name] ?? []) : [];
}

function energyErrors({ steps, energy }: Trajectory): Figure[] {
  const start = energy[steps.indexOf(0)] ?? 0;
  return energy.map((level) => (level === null ? null : level - start));
}

function story(trajectory: Trajectory): string {
  const { chain, iteration, steps, chosen, divergent } = trajectory;
  const start = `Chain ${chain}, iteration ${iteration}: ${counted(steps.length - 1, "step")}.`;
  if (divergent !== null) return `${start} It diverged at step ${divergent}.`;
  const error = (step: number): string =>
    brief(energyErrors(trajectory)[steps.indexOf(step)] ?? null, 2);
  if (chosen)
    return `${start} The chain moved to step ${chosen}, where the energy is off by ${error(chosen)}.`;
  return `${start} The chain stayed. At the last step the energy is off by ${error(steps.at(-1) ?? 0)}.`;
}

/** Paints the first `count` points. */
function paintPath(
  brush: Brush,
  path: Trajectory,
  xs: Figure[],
  ys: Figure[],
  count: number,
): void {
  const [x, y] = [xs.slice(0, count), ys.slice(0, count)];
  brush.line(x, y, PATH);
  brush.marks(x, y, { ...PATH, width: 2.5 });
  const marks = [
    [0, "ink", "ring"],
    [path.chosen, "ink", "dot"],
    [path.divergent, "bad", "cross"],
  ] as const;
  for (const [step, colour, shape] of marks) {
    const i = step === null ? -1 : path.steps.indexOf(step);
    brush.marks(
      [x[i] ?? null],
      [y[i] ?? null],
      { colour, width: shape === "ring" ? 7 : 4.5 },
      shape,
    );
  }
}

function viewer({ source, names, signal }: Setting, cloudTitle: string): Panel {
  const across = select(names, names[0]);
  const up = select(names, names[1] ?? names[0]);
  const slider = h("input", { type: "range", min: 0, max: 0, value: 0 });
  const caption = h("p.story");
  const map = new Chart({ label: "A trajectory over the draws", height: 380 }, signal);
  const ledger = new Chart(
    {
      label: "The energy along it",
      height: 380,
      xTitle: "Leapfrog step",
      yTitle: `Energy, from the start's, up to ${WORST_ERROR}`,
      wholeX: true,
    },
    signal,
  );
  let paths: Trajectory[] = [];
  let cloud: Draws | null = null;
  let startedAt: number | null = null; // Of the turn that is being played.

  const draw = (share = 1): void => {
    const path = paths[slider.valueAsNumber];
    if (!path || !cloud) return;
    const count = Math.ceil(share * path.steps.length);
    const [xs, ys] = [cloud.of(across.value).flat(), cloud.of(up.value).flat()];
    const [pathXs, pathYs] = [column(path, across.value), column(path, up.value)];
    const start = path.steps.indexOf(0);
    const errors = energyErrors(path).map((error) => Math.min(error ?? Infinity, WORST_ERROR));
    replace(caption, story(path));
    map.show({
      xRange: extent([...xs, pathXs[start] ?? null], 0, 0.15),
      yRange: extent([...ys, pathYs[start] ?? null], 0, 0.15),
      paint(brush) {
        brush.marks(xs, ys, { colour: "chain-1", alpha: 0.18, width: 1.8 });
        paintPath(brush, path, pathXs, pathYs, count);
      },
    });
    ledger.show({
      xRange: extent(path.steps),
      yRange: extent([...errors, -0.5, 0.5], 0, 0.08),
      paint: (brush) => paintPath(brush, path, path.steps, errors, count),
    });
  };
  const frame = (now: number): void => {
    if (startedAt === null || signal.aborted) return;
    if (now - startedAt > TURN_MS) {
      startedAt = now;
      slider.valueAsNumber = (slider.valueAsNumber + 1) % paths.length;
    }
    draw(Math.min(Math.max(now - startedAt, 1) / (0.7 * TURN_MS), 1));
    requestAnimationFrame(frame);
  };
  const play: HTMLButtonElement = button("Play", () => {
    startedAt = startedAt === null ? performance.now() : null;
    play.textContent = startedAt === null ? "Play" : "Pause";
    draw();
    requestAnimationFrame(frame);
  });
  const controls = h(
    "div.fields",
    field("Across", across),
    field("Up", up),
    field("Trajectory", slider),
    h("div.run", play),
  );
  controls.addEventListener("input", () => draw());
  const keys = legend(
    key("chain-1", cloudTitle, "dot"),
    key("chain-2", "Leapfrog steps"),
    key("ink", "Start", "ring"),
    key("ink", "Next draw", "dot"),
    key("bad", "Divergence", "cross"),
  );
  return {
    element: h(
      "div.stack",
      controls,
      caption,
      keys,
      h("div.trace.even", map.element, ledger.element),
    ),
    async update(draws) {
      cloud = draws;
      paths = await source.trajectories(names);
      slider.max = String(paths.length - 1);
      draw();
    },
  };
}

export const trajectories: Tab = {
  key: "trajectories",
  title: "Trajectories",
  hint: "HMC flicks a point in a random direction and follows it by leapfrog steps. An exact path keeps its energy; the more the steps add, the less likely the move is taken.",
  pauseMs: 3000,
  build(setting) {
    const { job, source } = setting;
    const origin = originOf(job);
    const isRerun = origin.job !== job.job;
    const hasAll = setting.names.every((name) => origin.draws?.of(name).flat().length);
    const backdrop = isRerun && hasAll ? origin.draws : null;
    const mayRerun = source.isLive && !job.hosted;
    const advice = mayRerun
      ? h("p", "Run its model again by plain HMC to see some.")
      : h("p", "Fit it with ", h("code", "--record-trajectories"), " to see some.");
    const recorded = job.sampling.record_trajectories > 0 && job.sampling.sampler !== "mh";
    const panel = recorded
      ? viewer(setting, backdrop ? `Draws of job ${origin.job}` : "Draws")
      : still(emptyState("This job recorded no trajectories", advice));
    const element = h("div.stack", panel.element, mayRerun && rerunForm(job, origin));
    return {
      element,
      update(draws, now) {
        if (!isRerun) origin.draws = draws;
        return panel.update(backdrop ?? draws, now);
      },
    };
  },
};
