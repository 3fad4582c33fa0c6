// Follows a job by its events: through lost connections, and again if the job is extended.

import { address, ApiError, parse, read } from "../api/client";
import type { Block, Job, Progress } from "../api/types";
import { drawCounts, hasEnded } from "../state";
import { paced, poll } from "../timing";
import { Draws, roomPerChain, thinning } from "./draws";
import type { Follower } from "./source";

const PAUSE_MS = 500;
const POLL_MS = 3000;

export class Feed {
  private readonly draws: Draws;
  private readonly room: number;
  private readonly path: string;
  private stride = 1;
  private cursor: string | undefined;
  private events: EventSource | null = null;
  /** The end up to which all has come, if one has. */
  private seenEnd: string | null = null;
  private readonly resume: () => void;

  constructor(
    private readonly first: Job,
    private readonly names: string[],
    private readonly follower: Follower,
    private readonly signal: AbortSignal,
  ) {
    this.draws = new Draws(first.chains.length);
    this.room = roomPerChain(first.chains.length);
    this.path = `v1/jobs/${first.job}`;
    this.resume = paced(PAUSE_MS, signal, () => this.look());
  }

  start(): void {
    this.stride = thinning(Math.max(...drawCounts(this.first)), this.room);
    if (!document.hidden) this.open(this.first);
    poll(POLL_MS, this.signal, this.resume);
    // A browser has only six connections to a server, so a hidden page gives its own back.
    const rest = (): void => {
      if (document.hidden) this.close();
    };
    document.addEventListener("visibilitychange", rest, { signal: this.signal });
    this.signal.addEventListener("abort", () => this.close());
  }

  /** An event stream doesn't tell why it fails, and a plain request does. */
  private async look(): Promise<void> {
    if (this.events) return;
    try {
      const job = await read<Job>(this.path, {}, this.signal);
      this.follower.onJob(job);
      if (!document.hidden && endOf(job) !== this.seenEnd) this.open(job);
    } catch (error) {
      this.follower.onFailure(error);
    }
  }

  private open(job: Progress): void {
    this.close();
    if (this.isCrowded(job)) {
      while (this.isCrowded(job)) this.stride *= 2;
      this.draws.thin(this.stride);
    }
    const { names: params, stride: thin, cursor } = this;
    const query = { params, thin, cursor, summaries: "none" };
    const events = (this.events = new EventSource(address(`${this.path}/events`, query)));
    const on = (type: string, handle: (data: unknown, id: string) => void): void => {
      events.addEventListener(type, (event: MessageEvent<string>) => {
        handle(parse(event.data), event.lastEventId);
      });
    };
    on("job", (data) => this.follower.onJob(data as Job));

    on("progress", (data) => {
      this.follower.onProgress(data as Progress);
      if (this.isCrowded(data as Progress)) this.open(data as Progress);
    });
    on("draws", (data, id) => {
      this.cursor = id;
      this.draws.add(data as Block);
      this.follower.onDraws(this.draws);
    });
    on("end", (data) => {
      this.seenEnd = endOf(data as Job) ?? null;
      this.close();
    });
    on("failure", (data) => {
      const { code, message } = (data as { error: { code: number; message: string } }).error;
      this.close();
      this.follower.onFailure(new ApiError(code, message));
    });
    events.addEventListener("error", () => {
      this.close();
      this.resume();
    });
  }

  private isCrowded(job: Progress): boolean {
    return Math.max(...drawCounts(job)) / this.stride > 1.5 * this.room;
  }

  private close(): void {
    this.events?.close();
    this.events = null;
  }
}

function endOf(job: Job): string | undefined {
  return hasEnded(job) ? `${job.state} ${drawCounts(job).join()}` : undefined;
}
