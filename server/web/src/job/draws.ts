import type { Arrays, Block, Blocks } from "../api/types";
import type { Figure } from "../format";

export type Columns = Map<string, Figure[]>;

export interface Chain {
  iterations: number[];
  values: Columns;
  stats: Columns;
}

/** How many draws of a chain are worth plotting. */
export function roomPerChain(chains: number): number {
  return Math.max(Math.floor(4000 / chains), 50);
}

/** The least stride that makes so many fit in the room. */
export function thinning(count: number, room: number): number {
  return Math.max(Math.ceil(count / room), 1);
}

function append(columns: Columns, arrays: Arrays): void {
  for (const [name, more] of Object.entries(arrays)) {
    columns.set(name, (columns.get(name) ?? []).concat(more));
  }
}

/** Some of a job's draws, by chain. */
export class Draws {
  readonly chains: Chain[];

  constructor(chains: number, first?: Blocks | null) {
    const empty = (): Chain => ({ iterations: [], values: new Map(), stats: new Map() });
    this.chains = Array.from({ length: chains }, empty);
    for (const block of first?.blocks ?? []) this.add(block);
  }

  add(block: Block): void {
    const chain = this.chains[block.chain - 1];
    if (!chain) return;
    chain.iterations = chain.iterations.concat(block.iterations);
    append(chain.values, block.values);
    append(chain.stats, block.stats);
  }

  /** Keeps what a stream with that stride would have sent. */
  thin(stride: number): void {
    for (const chain of this.chains) {
      const kept = chain.iterations.map((iteration) => (iteration - 1) % stride === 0);
      const sift = <T>(items: T[]): T[] => items.filter((_, i) => kept[i]);
      chain.iterations = sift(chain.iterations);
      for (const columns of [chain.values, chain.stats]) {
        for (const [name, column] of columns) columns.set(name, sift(column));
      }
    }
  }

  /** Of the longest chain. */
  get iterations(): number[] {
    const longer = (most: number[], { iterations }: Chain): number[] =>
      iterations.length > most.length ? iterations : most;
    return this.chains.reduce(longer, []);
  }

  of(name: string): Figure[][] {
    return this.chains.map((chain) => chain.values.get(name) ?? []);
  }

  statistic(name: string): Figure[][] {
    return this.chains.map((chain) => chain.stats.get(name) ?? []);
  }
}
