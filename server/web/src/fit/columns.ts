// Shows how a table was read.

import type { DataColumn, DataDescription } from "../api/types";
import { button, h, prose } from "../dom";
import { brief, count, counted } from "../format";

const TYPES = { number: "number", logical: "true/false", text: "category" };

/** As a formula has to spell it. */
export function inFormula(name: string): string {
  return /^\p{L}[\p{L}\p{N}._]*$/u.test(name) ? name : `\`${name.replace(/[`\\]/g, "\\$&")}\``;
}

function extent(column: DataColumn): string {
  if (column.type !== "text") return `${brief(column.minimum, 6)} to ${brief(column.maximum, 6)}`;
  const more = column.label_count > column.labels.length ? ", …" : "";
  return `${counted(column.label_count, "level")}: ${column.labels.join(", ")}${more}`;
}

function row(column: DataColumn, onPick: (name: string) => void): HTMLElement {
  const name = button(h("code", column.name), () => onPick(column.name), ".link");
  name.title = "Add it to the formula";
  const firstCells = column.first_cells.map((cell) => cell || "NA").join(", ");
  return h(
    "tr",
    h("th", { scope: "row" }, name),
    h("td", h(`span.type.${column.type}`, TYPES[column.type])),
    h(
      "td",
      h("span.clipped", { title: `First cells: ${firstCells}` }, extent(column)),
      ...column.remarks.map((remark) => h("small.remark", ...prose(remark))),
    ),
    h("td.figure", column.missing_count > 0 ? count(column.missing_count) : h("span.muted", "0")),
  );
}

export function columnsView(data: DataDescription, onPick: (name: string) => void): HTMLElement {
  const titles = [h("th", "Column"), h("th", "Read as"), h("th", "Values")];
  const unlisted = data.column_count - data.columns.length;
  return h(
    "div.stack",
    ...data.remarks.map((remark) => h("p.note", ...prose(remark))),
    h(
      "div.scroll.short",
      h(
        "table.columns",
        h("thead", h("tr", ...titles, h("th.figure", "Missing"))),
        h("tbody", ...data.columns.map((column) => row(column, onPick))),
      ),
    ),
    unlisted > 0 && h("p.muted", `And ${counted(unlisted, "more column")}.`),
  );
}
