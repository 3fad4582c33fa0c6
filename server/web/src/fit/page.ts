// A new fit: the data, then a model that is checked as it is typed.

import { messageOf, request, requestId } from "../api/client";
import type { Job, Plan, Problem, Server } from "../api/types";
import { field, form, h, numberInput, select } from "../dom";
import { paced, sleep } from "../timing";
import { inFormula } from "./columns";
import { DataStep } from "./data";
import { FamilyChoice } from "./families";
import { planView } from "./plan";

const TYPING_MS = 150;
const PLAIN = { spellcheck: "false", autocomplete: "off", autocapitalize: "off" };

function lines(area: HTMLTextAreaElement): string[] {
  return area.value.split("\n").filter((line) => line.trim() !== "");
}

/** Puts a column at the caret, with the operator that it needs before it. */
function insertColumn(formula: HTMLInputElement, name: string): void {
  const caret = formula.selectionStart ?? formula.value.length;
  const before = formula.value.slice(0, caret).trimEnd();
  const joint = before === "" || /[-~+*/:|(,^]$/.test(before) ? "" : " + ";
  const text = joint + inFormula(name) + (formula.value.trim() === "" ? " ~ " : "");
  formula.setRangeText(text, joint ? before.length : caret, formula.selectionEnd ?? caret, "end");
  formula.focus();
}

let kept: HTMLElement | null = null;

/** It is as it was left, so that another formula needs no other upload. */
export function fitPage(): HTMLElement {
  document.title = "New fit · hmcd";
  return (kept ??= build(new AbortController().signal));
}

function build(signal: AbortSignal): HTMLElement {
  const formula = h("input.formula", { placeholder: "y ~ x + (1 | group)", ...PLAIN });
  const families = new FamilyChoice(() => changed(), signal);
  const priorSet = select(["default", "brms", "scaled", "hmclearn"]);
  const links = h("textarea", { rows: 2, placeholder: "probit", ...PLAIN });
  const contrasts = h("textarea", { rows: 2, placeholder: "dose = poly", ...PLAIN });
  const priors = h("textarea", { rows: 2, placeholder: "b = normal(0, 1)", ...PLAIN });
  const levels = h("textarea", { rows: 2, placeholder: "size = S, M, L", ...PLAIN });
  const name = h("input");
  const chains = numberInput(4);
  const draws = numberInput(1000);
  const seed = h("input", { inputmode: "numeric", placeholder: "Random" });
  const place = select(["local", "slurm"]);
  const placeField = field("Run on", place);
  placeField.hidden = true;
  request<Server>("GET", "v1/server").then(
    (server) => (placeField.hidden = server.slurm === null),
    () => undefined,
  );
  const outcome = h("div.outcome", { "aria-live": "polite" });
  const run = h("button.primary", "Run");

  const job = (): object => ({
    ...data.keys(),
    formula: formula.value,
    family: families.values(),
    link: lines(links),
    priors: priorSet.value,
    prior: lines(priors),
    levels: lines(levels),
    contrasts: lines(contrasts),
    name: name.value,
    chains: chains.value || null,
    draws: draws.value || null,
    seed: seed.value.trim() || null,
    on: place.value,
  });
  const ask = async (body: object): Promise<HTMLElement> => {
    if (!data.description) return h("p.muted", "Choose the data first.");
    if (formula.value.trim() === "") {
      return h("p.muted", "Write a formula as in R, or click the columns' names.");
    }
    try {
      return planView(await request<Plan | Problem>("POST", "v1/plan", { body }));
    } catch (error) {
      return planView({ problem: messageOf(error) });
    }
  };
  const check = paced(0, signal, async () => {
    await sleep(TYPING_MS, signal);
    const body = job();
    const view = await ask(body);
    if (JSON.stringify(body) !== JSON.stringify(job())) return; // Another check follows.
    outcome.replaceChildren(view);
    outcome.ariaBusy = null;
    formula.ariaInvalid = String(view.classList.contains("problem"));
  });
  let id = requestId();
  const changed = (): void => {
    id = requestId();
    outcome.ariaBusy = "true";
    run.disabled = !data.description || formula.value.trim() === "";
    check();
  };
  const data: DataStep = new DataStep(
    {
      onChange: changed,
      onExample: (example) => {
        formula.value = example.formula;
        families.choose(example.family);
        priors.value = levels.value = links.value = contrasts.value = "";
        formula.focus();
      },
      onColumn: (column) => {
        insertColumn(formula, column);
        changed();
      },
    },
    signal,
  );
  const submit = async (): Promise<void> => {
    try {
      const body = { ...job(), request_id: id };
      location.hash = `#/jobs/${(await request<Job>("POST", "v1/jobs", { body })).job}`;
      id = requestId();
    } catch (error) {
      outcome.replaceChildren(planView({ problem: messageOf(error) }));
    }
  };

  const model = form(
    submit,
    h("h2", h("span.step", "2"), "Model"),
    field("Formula", formula),
    h("div.fields", families.element, field("Prior set", priorSet), placeField, h("div.run", run)),
    outcome,
    h(
      "details",
      h("summary", "Priors, levels and sampling"),
      h(
        "div.fields",
        field("Priors", priors, "One a line: a parameter, a term, or b, sd or cor"),
        field("Levels", levels, "One column a line, the baseline first"),
      ),
      h(
        "div.fields",
        field("Links", links, "One a line: that of mu, or such as sigma = identity"),
        field(
          "Contrasts",
          contrasts,
          "One a line, for a column or for all: sum, helmert, poly or sdif",
        ),
      ),
      h(
        "div.fields",
        field("Name", name),
        field("Chains", chains),
        field("Draws", draws),
        field("Seed", seed),
      ),
    ),
  );
  model.className = "card stack";
  model.addEventListener("input", changed);
  changed();
  return h("div.page", h("div.heading", h("h1", "New fit")), h("div.halves", data.element, model));
}
