// Runs a job's model again by plain HMC, to see what a step size and a number of steps do.

import { messageOf, request } from "../../api/client";
import type { Job, Parameter, Plan, Problem, Summary } from "../../api/types";
import { field, form, h, numberInput, prose } from "../../dom";
import { drawnFrom } from "../../state";
import type { Draws } from "../draws";

const SETTINGS = { sampler: "hmc", chains: 2, warmup: 200, draws: 1000, record_trajectories: 20 };

/** The job that re-runs began from. A poor re-run has no cloud of draws of its own. */
export interface Origin {
  job: string;
  draws: Draws | null;
}

/** By the ids of the re-runs that this page has made. */
const reruns = new Map<string, { origin: Origin; init: object }>();

export function originOf(job: Job): Origin {
  return reruns.get(job.job)?.origin ?? { job: job.job, draws: null };
}

/** Roughly. The logarithm of a scale varies by about its sd over its mean. */
function spreadOf(coordinate: string, byName: Map<string, Parameter>): number {
  const own = (byName.get(coordinate) ?? byName.get(coordinate.replace(/^-/, "")))?.sd;
  if (own) return own;
  const [, coefficient = "", smooth = ""] = /^(s_(.*)\[\d+\])\/sd$/.exec(coordinate) ?? [];
  const [spread, scale] = [byName.get(coefficient)?.sd, byName.get(`sds_${smooth}`)?.q50];
  if (spread && scale) return Math.min(spread / scale, 1);
  const [, link, name = "", square] =
    /^(log|unconstrained|atanh)\((.*?)(\^2)?\)$/.exec(coordinate) ?? [];
  const { mean, sd } = byName.get(name) ?? {};
  if (!mean || !sd) return 1;
  return Math.min(link === "atanh" ? sd : Math.abs(sd / mean) * (square ? 2 : 1), 1);
}

/**
 * A mass of one over each coordinate's variance, so that a step size means the same for any model;
 * and a start in the middle of the posterior, since a fixed step size may never get there.
 */
async function tuningFor(job: Job): Promise<{ mass: number[]; init: object }> {
  const earlier = reruns.get(job.job);
  if (earlier) return { mass: job.sampling.mass, init: earlier.init };
  const body = { ...SETTINGS, from: job.job, step_size: 1 };
  const [plan, { parameters }] = await Promise.all([
    request<Plan | Problem>("POST", "v1/plan", { body }),
    request<Summary>("GET", `v1/jobs/${job.job}/summary`, { query: { recent: true } }),
  ]);
  if ("problem" in plan) throw new Error(plan.problem);
  const isHandTuned = job.sampling.step_size.length > 0;
  if (job.family !== null && !isHandTuned && parameters.length < plan.dimension) {
    throw new Error("this job kept only some parameters, and the mass needs them all");
  }
  const byName = new Map(parameters.map((parameter) => [parameter.name, parameter]));
  const takesStart = (p: Parameter): boolean =>
    !p.name.startsWith("cor_") && p["q2.5"] !== p["q97.5"];
  const starts = job.family === null ? [] : parameters.filter(takesStart);
  return {
    mass: isHandTuned
      ? job.sampling.mass
      : plan.coordinates.map((name) => spreadOf(name, byName) ** -2),
    init: Object.fromEntries(
      starts.flatMap(({ name, q50 }) => (q50 === null ? [] : [[name, q50]])),
    ),
  };
}

export function rerunForm(job: Job, origin: Origin): HTMLElement {
  const [given] = job.sampling.step_size;
  const size = h("input", {
    type: "number",
    min: 0,
    step: "any",
    required: "",
    value: given ?? 0.05,
  });
  const steps = numberInput(job.sampling.steps ?? 35);
  steps.required = true;
  const problem = h("p.problem", { role: "alert" });
  const run = async (): Promise<void> => {
    try {
      const { mass, init } = await tuningFor(job);
      const name = `HMC with ε = ${size.value}, L = ${steps.value}`;
      const chosen = {
        step_size: size.value,
        steps: steps.value,
        mass: mass.length > 0 ? mass : null,
      };
      const body = { ...SETTINGS, ...chosen, from: job.job, name, init };
      const made = await request<Job>("POST", "v1/jobs", { body });
      reruns.set(made.job, { origin, init });
      location.hash = `#/jobs/${made.job}/trajectories`;
    } catch (error) {
      problem.replaceChildren(h("span", ...prose(messageOf(error))));
    }
  };
  const scale =
    given === undefined ? `In ${drawnFrom(job)} standard deviations` : "With this job's mass";
  const element = form(
    run,
    h(
      "div.fields",
      field("Step size ε", size, `${scale}. Too long, and the energy drifts.`),
      field("Steps L", steps, "Too few, and the chain crawls; too many, and it circles back."),
      h("div.run", h("button.primary", "Run with HMC")),
    ),
    problem,
  );
  element.className = "rerun";
  return element;
}
