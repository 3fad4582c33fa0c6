// Shows what a job would do, or why it would be refused.

import type { Plan, Problem } from "../api/types";
import { h, prose } from "../dom";
import { bytes, counted } from "../format";

const PRIORS_SHOWN = 100;

export function planView(plan: Plan | Problem): HTMLElement {
  if ("problem" in plan) {
    // Any later lines quote the formula, with a caret under the fault.
    const [first = "", ...rest] = plan.problem.split("\n");
    return h("div.problem", ...prose(first), rest.length > 0 && h("pre", rest.join("\n")));
  }
  const facts = [
    counted(plan.rows_used, "row"),
    counted(plan.dimension, "parameter"),
    `about ${bytes(plan.memory_bytes)} of memory`,
  ];
  const rows = plan.priors.slice(0, PRIORS_SHOWN).map((prior) => {
    const remark = prior.remark && h("small", prior.remark);
    const name = h("th", { scope: "row" }, h("code", prior.parameter));
    return h("tr", name, h("td", h("code", prior.distribution), remark));
  });
  const unlisted = plan.priors.length - rows.length;
  return h(
    "div.stack",
    h("p.health.good", facts.join(" · ")),
    ...plan.warnings.map((warning) => h("p.callout.doubtful", ...prose(warning.message))),
    ...plan.notes.map((note) => h("p.note", ...prose(note))),
    h(
      "div.scroll.short",
      { tabindex: 0 },
      h(
        "table.priors",
        h("thead", h("tr", h("th", "Parameter"), h("th", "Prior"))),
        h("tbody", ...rows),
      ),
    ),
    unlisted > 0 && h("p.muted", `And ${counted(unlisted, "more prior")}.`),
  );
}
