import type { Column, Job, Progress, Replicates, Summary, Trajectory } from "../api/types";
import type { Draws } from "./draws";

export interface SummaryQuery {
  search: string;
  order: { column: Column | "name"; descending: boolean } | null;
  skip: number;
  limit: number;
}

export interface Follower {
  onJob(job: Job): void;
  onProgress(progress: Progress): void;
  /** All that have come, thinned to what a plot can show. */
  onDraws(draws: Draws): void;
  onFailure(error: unknown): void;
}

/** Where a job's page gets what it shows: a server, or the contents of a report. */
export interface Source {
  readonly isLive: boolean;
  hasDrawsOf(name: string): boolean;

  job(): Promise<Job>;
  /** The first few parameters. */
  names(limit: number): Promise<string[]>;
  summary(query: SummaryQuery): Promise<Summary>;
  /** Until `signal` aborts. */
  follow(job: Job, names: string[], follower: Follower, signal: AbortSignal): void;

  /** The last draws of each chain, with none left out, and their statistics. */
  latest(job: Job, names: string[]): Promise<Draws>;
  divergent(job: Job, names: string[]): Promise<Draws>;
  trajectories(names: string[]): Promise<Trajectory[]>;
  replicates(): Promise<Replicates | null>;
}
