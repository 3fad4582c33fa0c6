// Runs a job's model again by plain HMC, to see what a step size and a number of steps do.

import { messageOf, request } from "../../api/client";
import type { Job, Plan, Problem, Summary } from "../../api/types";
import { field, form, h, numberInput, prose } from "../../dom";

const SETTINGS = { sampler: "hmc", chains: 2, warmup: 300, draws: 1000, record_trajectories: 20 };

/**
 * One over each coordinate's variance, roughly, so that a step size means the same for any model.
 * The logarithm of a scale varies by about its sd over its mean.
 */
async function massFor(job: Job): Promise<number[]> {
  if (job.sampling.step_size.length > 0) return job.sampling.mass;
  const body = { ...SETTINGS, from: job.job, step_size: 1 };
  const [plan, { parameters }] = await Promise.all([
    request<Plan | Problem>("POST", "v1/plan", { body }),
    request<Summary>("GET", `v1/jobs/${job.job}/summary`, { query: { recent: true } }),
  ]);
  if ("problem" in plan) throw new Error(plan.problem);
  const byName = new Map(parameters.map((parameter) => [parameter.name, parameter]));
  const spread = (coordinate: string): number => {
    const [, name = "", square] = /^(?:log|unconstrained)\((.*?)(\^2)?\)$/.exec(coordinate) ?? [];
    const { mean, sd } = byName.get(name) ?? {};
    const relative = mean && sd ? Math.min(Math.abs(sd / mean) * (square ? 2 : 1), 1) : 1;
    return byName.get(coordinate)?.sd || relative;
  };
  return plan.coordinates.map((coordinate) => spread(coordinate) ** -2);
}

export function rerunForm(job: Job): HTMLElement {
  const [given] = job.sampling.step_size;
  const size = h("input", {
    type: "number",
    min: 0,
    step: "any",
    required: "",
    value: given ?? 0.15,
  });
  const steps = numberInput(job.sampling.steps ?? 20);
  steps.required = true;
  const problem = h("p.problem", { role: "alert" });
  const run = async (): Promise<void> => {
    try {
      const mass = await massFor(job);
      const name = `HMC with ε = ${size.value}, L = ${steps.value}`;
      const body = {
        ...SETTINGS,
        from: job.job,
        name,
        step_size: size.value,
        steps: steps.value,
        mass,
      };
      const made = await request<Job>("POST", "v1/jobs", { body });
      location.hash = `#/jobs/${made.job}/trajectories`;
    } catch (error) {
      problem.replaceChildren(h("span", ...prose(messageOf(error))));
    }
  };
  const scale = given === undefined ? "In posterior standard deviations" : "With this job's mass";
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
