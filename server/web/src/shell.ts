// The bar above every page, with the choice of light or dark.

import { button, h, svg } from "./dom";
import { Chart } from "./plots/chart";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

// A report that is opened from a file may have no storage.
function remembered(choice?: string): string | null {
  try {
    if (choice) localStorage.setItem("theme", choice);
    return localStorage.getItem("theme");
  } catch {
    return choice ?? null;
  }
}

function applyTheme(choice?: string): void {
  const system = prefersDark.matches ? "dark" : "light";
  document.documentElement.dataset.theme = remembered(choice) ?? system;
  Chart.repaintAll();
}

function icon(name: string, ...shapes: SVGElement[]): SVGElement {
  return svg("svg", { class: name, viewBox: "0 0 24 24", "aria-hidden": "true" }, ...shapes);
}

export function topBar(...items: HTMLElement[]): HTMLElement {
  applyTheme();
  prefersDark.addEventListener("change", () => applyTheme());
  addEventListener("beforeprint", () => Chart.repaintAll());
  const logo = icon(
    "logo",
    svg("rect", { width: 24, height: 24, rx: 6 }),
    svg("path", { d: "M4 17c4 0 4.5-10 8-10s4 10 8 10" }),
  );
  const half = icon(
    "half",
    svg("circle", { cx: 12, cy: 12, r: 8 }),
    svg("path", { d: "M12 4a8 8 0 0 1 0 16z" }),
  );
  const isDark = (): boolean => document.documentElement.dataset.theme === "dark";
  const theme = button(half, () => applyTheme(isDark() ? "light" : "dark"), ".quiet.theme");
  theme.ariaLabel = theme.title = "Light or dark";
  return h("header.top", h("div", h("span.brand", logo, "hmcd"), ...items, theme));
}
