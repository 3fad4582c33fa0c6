/** Never ends if `signal` aborts meanwhile. */
export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => setTimeout(() => signal.aborted || resolve(), ms));
}

/** A lifetime within another, which can be ended and begun anew. */
export class Spell {
  private controller = new AbortController();

  constructor(private readonly outer: AbortSignal) {
    outer.addEventListener("abort", () => this.end());
  }

  renew(): AbortSignal {
    this.end();
    if (!this.outer.aborted) this.controller = new AbortController();
    return this.controller.signal;
  }

  end(): void {
    this.controller.abort();
  }
}

/**
 * Gives a function that has `work` run: at once, or else when the run under way and a pause after it
 * have ended. However many ask meanwhile, it runs once more.
 */
export function paced(pauseMs: number, signal: AbortSignal, work: () => unknown): () => void {
  let running = false;
  let asked = false;
  const run = async (): Promise<void> => {
    running = true;
    try {
      while (asked && !signal.aborted) {
        asked = false;
        await work();
        await sleep(pauseMs, signal);
      }
    } finally {
      running = false;
    }
  };
  return () => {
    asked = true;
    if (!running) void run();
  };
}

/** Calls `ask` at intervals while the page is in view, and when it comes back into view. */
export function poll(intervalMs: number, signal: AbortSignal, ask: () => void): void {
  const tick = (): void => {
    if (!document.hidden) ask();
  };
  const timer = setInterval(tick, intervalMs);
  signal.addEventListener("abort", () => clearInterval(timer));
  document.addEventListener("visibilitychange", tick, { signal });
}
