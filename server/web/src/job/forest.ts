// The forest plot, which is a column of the summary: its rows share one axis.

import type { Parameter } from "../api/types";
import { svg } from "../dom";
import { brief } from "../format";
import { extent } from "../plots/shapes";

/** "(Intercept)" or "height_Intercept", but not "sd_site__Intercept". */
function isIntercept(name: string): boolean {
  return name === "(Intercept)" || (name.endsWith("_Intercept") && !name.includes("__"));
}

export class Forest {
  private readonly low: number;
  private readonly high: number;
  private readonly ticks: number[] = [];

  constructor(parameters: Parameter[]) {
    // An intercept is often so far from all else that it would squeeze them to dots.
    const others = parameters.filter(({ name }) => !isIntercept(name));
    [this.low, this.high] = extent(
      (others.length > 1 ? others : parameters).flatMap((p) => [p["q2.5"], p["q97.5"]]),
      0,
      0.06,
    );
    const rough = (this.high - this.low) / 5;
    const unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * ([1, 2, 5].find((times) => times * unit >= rough) ?? 10);
    const first = Math.ceil(this.low / step);
    for (let i = 0; i < 6 && (first + i) * step <= this.high; i++)
      this.ticks.push((first + i) * step);
  }

  axis(): SVGElement {
    const label = (tick: number): SVGElement =>
      svg("text", { x: this.at(tick), y: 13 }, brief(tick, 9));
    return svg("svg", { class: "axis", "aria-hidden": "true" }, ...this.ticks.map(label));
  }

  row(parameter: Parameter): SVGElement {
    const rules = this.ticks.map((tick) => {
      const x = this.at(tick);
      return svg("line", { class: tick === 0 ? "zero" : "rule", x1: x, x2: x, y1: 0, y2: "100%" });
    });
    const [isBelow, isAbove] = [
      (parameter.q50 ?? NaN) < this.low,
      (parameter.q50 ?? NaN) > this.high,
    ];
    if (isBelow || isAbove) {
      const place = { x: isAbove ? "100%" : 0, y: "65%", "text-anchor": isAbove ? "end" : "start" };
      const arrow = svg("text", place, isAbove ? "off the scale →" : "← off the scale");
      return svg("svg", { class: "interval", "aria-hidden": "true" }, ...rules, arrow);
    }
    const bar = (name: string, from: number | null, to: number | null): SVGElement | null =>
      from === null || to === null
        ? null
        : svg("line", { class: name, x1: this.at(from), x2: this.at(to), y1: "50%", y2: "50%" });
    return svg(
      "svg",
      { class: "interval", "aria-hidden": "true" },
      ...rules,
      bar("outer", parameter["q2.5"], parameter["q97.5"]),
      bar("inner", parameter.q25, parameter.q75),
      parameter.q50 !== null && svg("circle", { cx: this.at(parameter.q50), cy: "50%", r: 3.2 }),
    );
  }

  private at(value: number): string {
    const share = (value - this.low) / (this.high - this.low);
    return `${(100 * Math.max(0, Math.min(share, 1))).toFixed(2)}%`;
  }
}
