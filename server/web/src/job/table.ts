// The summary, a page at a time. Its source sorts and searches, so its size doesn't matter.

import type { Column, Parameter, Summary } from "../api/types";
import { button, emptyState, h, prose, replace, type Child } from "../dom";
import { count } from "../format";
import { hasInfiniteRhat } from "../state";
import { Forest } from "./forest";
import type { SummaryQuery } from "./source";

const PAGE_SIZE = 25;
const ESTIMATES: [Column, string][] = [
  ["mean", "Mean"],
  ["sd", "SD"],
  ["q2.5", "2.5%"],
  ["q97.5", "97.5%"],
];
const CHECKS: [Column, string][] = [
  ["ess_bulk", "Bulk ESS"],
  ["ess_tail", "Tail ESS"],
  ["rhat", "R-hat"],
];

interface Listener {
  onQuery(): void;
  onToggle(name: string): void;
  canToggle(name: string): boolean;
}

/** `texts` are in the order of ESTIMATES and CHECKS. */
function cells(parameter: Parameter, texts: string[], forest: Forest, chains: number): Child[] {
  const check = ([column]: [Column, string], i: number): Child => {
    if (column === "rhat" && hasInfiniteRhat(parameter)) return h("mark", "∞");
    const figure = parameter[column];
    const text = texts[ESTIMATES.length + i];
    const isPoor = figure !== null && (column === "rhat" ? figure > 1.01 : figure < 100 * chains);
    return isPoor ? h("mark", text) : text;
  };
  return [...texts.slice(0, ESTIMATES.length), forest.row(parameter), ...CHECKS.map(check)];
}

export class SummaryTable {
  readonly element: HTMLElement;
  private order: SummaryQuery["order"] = null;
  private skip = 0;
  private readonly search = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the parameters",
  });
  private readonly headers = new Map<Column | "name", HTMLElement>();
  private readonly axis = h("th.forest", { "aria-label": "Median, with 50% and 95% intervals" });
  private readonly body = h("tbody");
  private readonly notice = h("div");
  private readonly place = h("span.muted", { "aria-live": "polite" });
  private readonly previous = button("Previous", () => this.ask(this.skip - PAGE_SIZE));
  private readonly next = button("Next", () => this.ask(this.skip + PAGE_SIZE));

  constructor(
    title: string,
    private readonly listener: Listener,
  ) {
    this.search.addEventListener("input", () => this.ask(0));
    const header = ([column, label]: [Column | "name", string]): HTMLElement => {
      const sort = button(label, () => this.sortBy(column), ".sort");
      const cell = h(column === "name" ? "th" : "th.figure", { scope: "col" }, sort);
      this.headers.set(column, cell);
      return cell;
    };
    const head = [
      header(["name", "Parameter"]),
      ...ESTIMATES.map(header),
      this.axis,
      ...CHECKS.map(header),
    ];
    const hint =
      "Tick a parameter to plot it. The bars are 50% and 95% intervals around the median.";
    this.previous.hidden = this.next.hidden = true;
    this.element = h(
      "section.card.stack",
      h("div.heading", h("div", h("h2", title), h("small", hint)), this.search),
      h("div.scroll", h("table.summary", h("thead", h("tr", ...head)), this.body)),
      this.notice,
      h("div.pager", this.place, this.previous, this.next),
    );
  }

  query(): SummaryQuery {
    return {
      search: this.search.value.trim(),
      order: this.order,
      skip: this.skip,
      limit: PAGE_SIZE,
    };
  }

  /** A parameter keeps its row, so that the focus stays while the figures change. */
  show(
    { parameters, table, parameter_count: total, chains }: Summary,
    skip: number,
    chosen: string[],
  ): void {
    const texts = new Map(table.map(([name, ...figures]) => [name, figures]));
    const forest = new Forest(parameters);
    replace(this.axis, parameters.length > 0 && forest.axis());
    const rows = new Map([...this.body.rows].map((row) => [row.dataset.name, row]));
    parameters.forEach((parameter, i) => {
      const row = rows.get(parameter.name) ?? this.newRow(parameter.name);
      if (this.body.rows[i] !== row) this.body.insertBefore(row, this.body.rows[i] ?? null);
      const contents = cells(parameter, texts.get(parameter.name) ?? [], forest, chains.length);
      row.querySelectorAll("td").forEach((cell, column) => replace(cell, contents[column]));
    });
    while (this.body.rows.length > parameters.length) this.body.deleteRow(-1);
    this.showChoice(chosen);

    replace(this.notice, total === 0 && emptyState("No parameter's name has that text"));
    const span = `${count(skip + 1)} to ${count(skip + parameters.length)} of ${count(total)}`;
    replace(this.place, total > PAGE_SIZE && span);
    this.previous.hidden = this.next.hidden = total <= PAGE_SIZE;
    const focused = document.activeElement;
    this.previous.disabled = skip === 0;
    this.next.disabled = skip + PAGE_SIZE >= total;
    if (focused === this.next && this.next.disabled) this.previous.focus();
    if (focused === this.previous && this.previous.disabled) this.next.focus();
  }

  /** Keeps the rows, and takes out their figures. */
  showPending(): void {
    for (const cell of this.body.querySelectorAll("td"))
      replace(cell, cell.matches(".figure") && "…");
  }

  showRefusal(message: string): void {
    replace(this.notice, h("p.problem", ...prose(message)));
  }

  showChoice(chosen: string[]): void {
    for (const box of this.body.querySelectorAll("input")) box.checked = chosen.includes(box.value);
  }

  private newRow(name: string): HTMLTableRowElement {
    const box = h("input", { type: "checkbox", value: name });
    box.disabled = !this.listener.canToggle(name);
    if (box.disabled) box.title = "Its draws aren't in this report";
    box.addEventListener("change", () => this.listener.onToggle(name));
    const figure = (): HTMLElement => h("td.figure");
    return h(
      "tr",
      { "data-name": name },
      h("th", { scope: "row" }, h("label", box, h("code", name))),
      ...ESTIMATES.map(figure),
      h("td.forest"),
      ...CHECKS.map(figure),
    );
  }

  /** One way, then the other, then as at first. The worst R-hat comes first. */
  private sortBy(column: Column | "name"): void {
    const first = column === "rhat";
    if (this.order?.column !== column) this.order = { column, descending: first };
    else this.order = this.order.descending === first ? { column, descending: !first } : null;
    const direction = this.order?.descending ? "descending" : "ascending";
    for (const [key, cell] of this.headers)
      cell.ariaSort = key === this.order?.column ? direction : null;
    this.ask(0);
  }

  private ask(skip: number): void {
    this.skip = Math.max(skip, 0);
    this.listener.onQuery();
  }
}
