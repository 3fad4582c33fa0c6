import { read, type Query } from "../api/client";
import type { Blocks, Job, Replicates, Summary, Trajectory } from "../api/types";
import { divergences, drawCounts } from "../state";
import { Draws, roomPerChain, thinning } from "./draws";
import { Feed } from "./feed";
import type { Follower, Source, SummaryQuery } from "./source";

const USUAL_ORDER = "group_effects_last";
const MAX_DIVERGENT = 1000;
const TRAJECTORIES_PER_CHAIN = 50;

export class LiveSource implements Source {
  readonly isLive = true;

  constructor(
    private id: string,
    private readonly signal: AbortSignal,
  ) {}

  hasDrawsOf(): boolean {
    return true;
  }

  async job(): Promise<Job> {
    const job = await this.read<Job>("");
    this.id = job.job; // "last" may soon mean another.
    return job;
  }

  async names(limit: number): Promise<string[]> {
    const query = { limit, order_by: USUAL_ORDER };
    return (await this.read<{ parameters: string[] }>("/parameters", query)).parameters;
  }

  summary({ search, order, skip, limit }: SummaryQuery): Promise<Summary> {
    const order_by = order ? order.column + (order.descending ? " desc" : "") : USUAL_ORDER;
    return this.read("/summary", { search, order_by, skip, limit, recent: true });
  }

  follow(job: Job, names: string[], follower: Follower, signal: AbortSignal): void {
    new Feed(job, names, follower, signal).start();
  }

  latest(job: Job, params: string[]): Promise<Draws> {
    const first = Math.max(Math.min(...drawCounts(job)) - roomPerChain(job.chains.length) + 1, 1);
    return this.draws(job, { params, first, stats: true, equal_lengths: true });
  }

  divergent(job: Job, params: string[]): Promise<Draws> {
    if (divergences(job) === 0) return Promise.resolve(new Draws(job.chains.length));
    const thin = thinning(divergences(job), MAX_DIVERGENT);
    return this.draws(job, { params, divergent: true, thin });
  }

  async trajectories(params: string[]): Promise<Trajectory[]> {
    const query = { params, limit: TRAJECTORIES_PER_CHAIN };
    return (await this.read<{ trajectories: Trajectory[] }>("/trajectories", query)).trajectories;
  }

  replicates(): Promise<Replicates> {
    return this.read("/replicates");
  }

  private async draws(job: Job, query: Query): Promise<Draws> {
    return new Draws(job.chains.length, await this.read<Blocks>("/draws", query));
  }

  private read<T>(part: string, query: Query = {}): Promise<T> {
    return read(`v1/jobs/${encodeURIComponent(this.id)}${part}`, query, this.signal);
  }
}
