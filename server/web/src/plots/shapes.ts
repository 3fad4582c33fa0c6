// The curves that plots draw. Every figure that the page states comes from the server.

import type { Figure } from "../format";
import { widened, type Range } from "./chart";

export function finite(values: readonly Figure[]): number[] {
  return values.filter((value) => value !== null);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function sorted(values: readonly Figure[]): Float64Array {
  return Float64Array.from(finite(values)).sort();
}

function quantile(ascending: Float64Array, level: number): number {
  return ascending[Math.round(level * (ascending.length - 1))] ?? NaN;
}

export function quantiles(values: readonly Figure[], levels: number[]): number[] {
  const ascending = sorted(values);
  return levels.map((level) => quantile(ascending, level));
}

/** Of all values but a `tail` at each end. */
export function extent(values: readonly Figure[], tail = 0, margin = 0.04): Range {
  const ascending = sorted(values);
  return widened(quantile(ascending, tail), quantile(ascending, 1 - tail), margin);
}

export function grid([low, high]: Range, points = 128): number[] {
  return Array.from({ length: points }, (_, i) => low + ((high - low) * i) / (points - 1));
}

/** Silverman's rule. */
export function bandwidth(values: readonly Figure[]): number {
  const ascending = sorted(values);
  const centre = mean([...ascending]);
  const sd = Math.sqrt(mean([...ascending].map((value) => (value - centre) ** 2)));
  const quartiles = (quantile(ascending, 0.75) - quantile(ascending, 0.25)) / 1.34;
  return 0.9 * Math.min(sd, quartiles || sd) * ascending.length ** -0.2;
}

/** A Gaussian kernel estimate on an even grid, from counts in its cells. */
export function density(
  values: readonly Figure[],
  xs: number[],
  width = bandwidth(values),
): number[] {
  const [low = 0, next = 1] = xs;
  const step = next - low;
  const counts = xs.map(() => 0);
  for (const value of finite(values)) {
    const cell = Math.round((value - low) / step);
    if (cell in counts) counts[cell] = (counts[cell] ?? 0) + 1;
  }
  const cells = Math.max(width / step || 0, 0.7);
  const kernel = xs.map((_, distance) => Math.exp(-0.5 * (distance / cells) ** 2));
  const scale = Math.max(values.length, 1) * cells * step * Math.sqrt(2 * Math.PI);
  return xs.map(
    (_, i) =>
      counts.reduce((sum, count, j) => sum + count * (kernel[Math.abs(i - j)] ?? 0), 0) / scale,
  );
}

/** The share of the values in each bin of `width` whole numbers. `xs` are the bins' first. */
export function frequencies(values: readonly Figure[], xs: number[], width = 1): number[] {
  const known = finite(values);
  const total = Math.max(values.length, 1);
  return xs.map((x) => known.filter((value) => x <= value && value < x + width).length / total);
}

/** For each chain, its draws' ranks among all, in bins: 1 where it has its fair share. */
export function rankHistograms(chains: readonly Figure[][], bins: number): number[][] {
  const all = sorted(chains.flat());
  const ranks = new Map<number, Range>();
  all.forEach((value, i) => ranks.set(value, [ranks.get(value)?.[0] ?? i, i]));
  return chains.map((chain) => {
    const heights = new Array<number>(bins).fill(0);
    for (const value of finite(chain)) {
      const [first, last] = ranks.get(value) ?? [0, 0];
      const bin = Math.floor((((first + last) / 2 + 0.5) / all.length) * bins);
      heights[bin] = (heights[bin] ?? 0) + bins / chain.length;
    }
    return heights;
  });
}

export function autocorrelation(values: readonly Figure[], lags: number[]): Figure[] {
  const known = finite(values);
  const centre = mean(known);
  const deviations = known.map((value) => value - centre);
  const product = (lag: number): number =>
    deviations.reduce((sum, deviation, i) => sum + deviation * (deviations[i + lag] ?? 0), 0);
  const variance = product(0);
  return lags.map((lag) => (variance > 0 && lag < known.length ? product(lag) / variance : null));
}
