// What the tabs of plots share.

import type { Job } from "../../api/types";
import { h, type Child } from "../../dom";
import type { Figure } from "../../format";
import { chainColour, type Line } from "../../plots/chart";
import type { Draws } from "../draws";
import type { Source } from "../source";

export interface Setting {
  source: Source;
  job: Job;
  names: string[];
  /** Aborts when the panel goes. */
  signal: AbortSignal;
}

export interface Panel {
  element: HTMLElement;
  /** `draws` are thinned. A panel that needs others asks the source. */
  update(draws: Draws, job: Job): Promise<void> | void;
}

export interface Tab {
  key: string;
  title: string;
  /** How to read it. */
  hint: string;
  /** It is about no parameter in particular. */
  isGeneral?: boolean;
  /** The least time between updates. */
  pauseMs: number;
  build(setting: Setting): Panel;
}

export function still(element: HTMLElement): Panel {
  return { element, update: () => undefined };
}

export function figure(caption: Child, ...content: Child[]): HTMLElement {
  return h("figure", h("figcaption", caption), ...content);
}

export function key(colour: string, text: string, shape = "line"): HTMLElement {
  const swatch = h(`i.${shape}`);
  swatch.style.color = `var(--${colour})`;
  return h("li", swatch, text);
}

export function legend(...keys: Child[]): HTMLElement {
  return h("ul.legend", ...keys);
}

export function chainKeys(job: Job): HTMLElement[] {
  const keys = job.chains.slice(0, 8).map((_, i) => key(chainColour(i), `Chain ${i + 1}`));
  return job.chains.length > 8 ? [...keys, h("li", "and so on")] : keys;
}

export function chainLines(
  chains: Figure[][],
  style: Partial<Line> = {},
): (Line & { y: Figure[] })[] {
  return chains.map((y, i) => ({ colour: chainColour(i), ...style, y }));
}
