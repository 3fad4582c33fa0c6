// A plot with axes, which fills the width that it is given and follows the theme.

import uPlot from "uplot";

import { h } from "../dom";
import { brief, type Figure } from "../format";

export type Range = [low: number, high: number];
/** A colour is the name of a variable of the style sheet: "chain-1". */
export interface Line {
  colour: string;
  width?: number;
  alpha?: number;
  fill?: boolean;
  steps?: boolean;
}

/** Paints in a plot's own coordinates. Sizes are in CSS pixels. */
export interface Brush {
  line(xs: readonly Figure[], ys: readonly Figure[], style: Line): void;
  marks(xs: readonly Figure[], ys: readonly Figure[], style: Line, shape?: Shape): void;
  /** From 0 up to `y`. */
  bar(across: Range, y: number, style: Line): void;
}
type Shape = "dot" | "ring" | "cross" | "tick";

interface Options {
  /** For those who can't see it. */
  label: string;
  height: number;
  xTitle?: string;
  yTitle?: string;
  /** Where only the shape matters, as of a density. */
  noScale?: boolean;
  wholeX?: boolean;
  /** The names of 1, 2 and so on, in place of those numbers. */
  xNames?: string[];
}

export interface Content {
  x?: number[];
  lines?: (Line & { y: readonly Figure[] })[];
  xRange?: Range;
  yRange?: Range;
  paint?: (brush: Brush) => void;
}

const FONT = "11px Inter, system-ui, sans-serif";
const LETTER_WIDTH = 6.5;
const LEAST_NAME_WIDTH = 40;

function colourOf(name: string, alpha = 1): string {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return `color-mix(in srgb, ${hex} ${alpha * 100}%, transparent)`;
}

export function chainColour(chain: number): string {
  return `chain-${(chain % 8) + 1}`;
}

function tickLabels(_plot: uPlot, ticks: number[]): string[] {
  const step = Math.abs((ticks[1] ?? 0) - (ticks[0] ?? 0));
  return ticks.map((tick) => {
    const digits = Math.ceil(Math.log10(Math.abs(tick) / step + 1)) + 2;
    const write = (value: number): string => brief(value, Math.min(digits || 3, 15));
    if (Math.abs(tick) < step / 1e6) return "0";
    if (step >= 1e5 && step < 1e9) return `${write(tick / 1e6)}M`;
    return step >= 2000 && step < 1e5 ? `${write(tick / 1000)}k` : write(tick);
  });
}

/** As many as have room, each cut to it. */
function namedTicks(names: string[]): uPlot.Axis {
  const room = (plot: uPlot): number => plot.bbox.width / devicePixelRatio / names.length;
  const stride = (plot: uPlot): number => Math.ceil(LEAST_NAME_WIDTH / room(plot));
  return {
    grid: { show: false },
    splits: (plot) => names.map((_, i) => i + 1).filter((x) => (x - 1) % stride(plot) === 0),
    values: (plot, ticks) => {
      const most = Math.floor((room(plot) * stride(plot)) / LETTER_WIDTH);
      const cut = (name = ""): string =>
        name.length > most ? `${name.slice(0, most - 1)}…` : name;
      return ticks.map((x) => cut(names[x - 1]));
    },
  };
}

function brushOn(plot: uPlot): Brush {
  const { ctx, bbox } = plot;
  const each = (
    xs: readonly Figure[],
    ys: readonly Figure[],
    visit: (x: number, y: number) => void,
  ): void => {
    // A divergent trajectory may fly further than a canvas can count.
    const near = (position: number): number => Math.max(-1e6, Math.min(position, 1e6));
    xs.forEach((x, i) => {
      const y = ys[i] ?? null;
      if (x === null || y === null) return;
      visit(near(plot.valToPos(x, "x", true)), near(plot.valToPos(y, "y", true)));
    });
  };
  const begin = (style: Line, width: number): void => {
    ctx.strokeStyle = ctx.fillStyle = colourOf(style.colour, style.alpha);
    ctx.lineWidth = width * devicePixelRatio;
    ctx.lineJoin = "round";
    ctx.beginPath();
  };
  return {
    line(xs, ys, style) {
      begin(style, style.width ?? 1);
      each(xs, ys, (x, y) => ctx.lineTo(x, y));
      ctx.stroke();
    },
    bar([left, right], y, style) {
      begin(style, 1);
      each([left, left, right, right], [0, y, y, 0], (x, y) => ctx.lineTo(x, y));
      ctx.fill();
    },
    marks(xs, ys, style, shape = "dot") {
      const r = (style.width ?? 2) * devicePixelRatio;
      const floor = bbox.top + bbox.height;
      begin(style, shape === "tick" ? 1 : 1.6);
      each(xs, ys, (x, y) => {
        ctx.beginPath();
        if (shape === "dot" || shape === "ring") ctx.arc(x, y, r, 0, 2 * Math.PI);
        if (shape === "tick") ctx.rect(x, floor - r, 0, r);
        for (const side of shape === "cross" ? [r, -r] : []) {
          ctx.moveTo(x - r, y - side);
          ctx.lineTo(x + r, y + side);
        }
        if (shape === "dot") ctx.fill();
        else ctx.stroke();
      });
    },
  };
}

export class Chart {
  private static readonly all = new Set<Chart>();

  readonly element: HTMLElement;
  private plot: uPlot | null = null;
  private content: Content = {};
  private styles = "";
  private isInView = true;
  private isStale = false;

  constructor(
    private readonly options: Options,
    signal: AbortSignal,
  ) {
    this.element = h("div.chart", { role: "img", "aria-label": options.label });
    this.element.style.height = `${options.height}px`;
    const onResize = (): void => {
      if (this.plot?.width !== this.element.clientWidth) this.draw();
    };
    const onScroll = (entries: IntersectionObserverEntry[]): void => {
      this.isInView = entries.at(-1)?.isIntersecting ?? true;
      if (this.isInView && this.isStale) this.draw();
    };
    const observers = [new ResizeObserver(onResize), new IntersectionObserver(onScroll)];
    for (const observer of observers) observer.observe(this.element);
    Chart.all.add(this);
    signal.addEventListener("abort", () => {
      for (const observer of observers) observer.disconnect();
      this.plot?.destroy();
      Chart.all.delete(this);
    });
  }

  static repaintAll(): void {
    for (const chart of Chart.all) {
      if (chart.isStale) chart.draw();
      chart.plot?.redraw(true, true);
    }
  }

  show(content: Content): this {
    this.content = content;
    this.isStale = true;
    if (this.isInView || !this.plot) this.draw();
    return this;
  }

  private draw(): void {
    const size = { width: this.element.clientWidth, height: this.options.height };
    if (size.width === 0 || !Chart.all.has(this) || !(this.plot ?? this.isStale)) return;
    this.isStale = false;
    const { x = this.content.xRange ?? [], lines = [] } = this.content;
    const data: uPlot.AlignedData = [x, ...lines.map(({ y }) => x.map((_, i) => y[i] ?? null))];
    if (lines.length === 0) data.push(this.content.yRange ?? []);
    const styles = JSON.stringify(lines.map((line) => ({ ...line, y: null })));
    if (this.plot && styles === this.styles) {
      if (this.plot.width !== size.width) this.plot.setSize(size);
      this.plot.setData(data);
      return;
    }
    this.plot?.destroy();
    this.styles = styles;
    this.plot = new uPlot({ ...size, ...this.settings(lines) }, data, this.element);
  }

  private settings(lines: Line[]): Omit<uPlot.Options, "width" | "height"> {
    const { xTitle, yTitle, noScale, wholeX, xNames } = this.options;
    const axis = (title?: string): uPlot.Axis => ({
      stroke: () => colourOf("muted"),
      grid: { stroke: () => colourOf("grid"), width: 1 },
      ticks: { show: false },
      font: FONT,
      values: tickLabels,
      gap: 4,
      ...(title && { label: title, labelFont: FONT, labelSize: 18 }),
    });
    const series = lines.map((line): uPlot.Series => ({
      stroke: () => colourOf(line.colour, line.alpha),
      width: line.width ?? 1.5,
      points: { show: false },
      pxAlign: false,
      ...(line.fill && { fill: () => colourOf(line.colour, 0.12) }),
      ...(line.steps && { paths: uPlot.paths.stepped?.({ align: 1 }) }),
    }));
    const wholes = Array.from(
      { length: 30 },
      (_, i) => ([1, 2, 5][i % 3] ?? 1) * 10 ** Math.floor(i / 3),
    );
    return {
      legend: { show: false },
      cursor: { show: false },
      padding: [6, 14, 0, noScale ? 14 : 0],
      scales: {
        x: { time: false, range: (_, low, high) => this.content.xRange ?? widened(low, high, 0) },
        y: {
          range: (_, low, high) => this.content.yRange ?? widened(noScale ? 0 : low, high, 0.04),
        },
      },
      axes: [
        {
          ...axis(xTitle),
          size: 22,
          space: 56,
          ...(wholeX && { incrs: wholes }),
          ...(xNames && namedTicks(xNames)),
        },
        { ...axis(yTitle), size: 50, space: 26, show: !noScale },
      ],
      series: [
        {},
        ...(series.length > 0 ? series : [{ paths: () => null, points: { show: false } }]),
      ],
      hooks: { draw: [(plot) => this.paint(plot)] },
    };
  }

  private paint(plot: uPlot): void {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    this.content.paint?.(brushOn(plot));
    ctx.restore();
  }
}

/** With a margin, and never of no width: a parameter may be constant, or so but for rounding. */
export function widened(low: Figure, high: Figure, margin: number): Range {
  if (low === null || high === null || !Number.isFinite(high - low)) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const room = high - low > size * 1e-12 ? (high - low) * margin : size / 10 || 1;
  return [low - room, high + room];
}
