import type { Blocks, Job, Parameter, Replicates, Summary, Trajectory } from "../api/types";
import { Draws } from "./draws";
import type { Follower, Source, SummaryQuery } from "./source";

/** What server/http/report.cc puts in a report. */
export interface Contents {
  job: Job;
  summary: Summary;
  draws: Blocks | null;
  latest?: Blocks | null;
  divergent?: Blocks | null;
  trajectories: { trajectories: Trajectory[] } | null;
  replicates: Replicates | null;
}

function comparison({ order }: SummaryQuery): (a: Parameter, b: Parameter) => number {
  return (a, b) => {
    if (!order) return 0;
    const [x, y] = [a[order.column], b[order.column]];
    if (x === null || y === null) return Number(x === null) - Number(y === null);
    return (Number(x > y) - Number(x < y)) * (order.descending ? -1 : 1);
  };
}

export class SavedSource implements Source {
  readonly isLive = false;

  constructor(private readonly contents: Contents) {}

  hasDrawsOf(name: string): boolean {
    return this.contents.draws?.parameters.includes(name) ?? false;
  }

  job(): Promise<Job> {
    return Promise.resolve(this.contents.job);
  }

  names(limit: number): Promise<string[]> {
    return Promise.resolve(
      this.contents.summary.parameters.slice(0, limit).map(({ name }) => name),
    );
  }

  summary(query: SummaryQuery): Promise<Summary> {
    const { summary } = this.contents;
    const sought = query.search.toLowerCase();
    const found = summary.parameters.filter(({ name }) => name.toLowerCase().includes(sought));
    const parameters = found.sort(comparison(query)).slice(query.skip, query.skip + query.limit);
    return Promise.resolve({ ...summary, parameters, parameter_count: found.length });
  }

  follow(job: Job, _names: string[], follower: Follower): void {
    follower.onDraws(new Draws(job.chains.length, this.contents.draws));
  }

  latest(job: Job): Promise<Draws> {
    const { latest, draws } = this.contents;
    return Promise.resolve(new Draws(job.chains.length, latest ?? draws));
  }

  divergent(job: Job): Promise<Draws> {
    return Promise.resolve(new Draws(job.chains.length, this.contents.divergent));
  }

  trajectories(): Promise<Trajectory[]> {
    return Promise.resolve(this.contents.trajectories?.trajectories ?? []);
  }

  replicates(): Promise<Replicates | null> {
    return Promise.resolve(this.contents.replicates);
  }
}
