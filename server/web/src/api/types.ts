// The parts of the gateway's answers that the pages use. server/http/openapi.json has the whole.

import type { Figure } from "../format";

export type State = "queued" | "running" | "paused" | "succeeded" | "failed" | "cancelled";

export interface Warning {
  code: string;
  message: string;
}

export interface Progress {
  job: string;
  state: State;
  reason: string | null;
  seed: number | string;
  rows_used: number;
  rows_dropped: number;
  seconds: number;
  progress: number;
  seconds_left: Figure;
  chains: { warmup_iterations: number; draws: number; divergences: number }[];
}

export interface Job extends Progress {
  name: string | null;
  model: string;
  family: string | null;
  links: Record<string, string>;
  further_families: string[];
  priors: string | null;
  /** By column; the empty name stands for all other factors. */
  contrasts: Record<string, string>;
  prior_only: boolean;
  hosted: boolean;
  data_name: string | null;
  response: string | null;
  parameter_count: number;
  sampling: {
    sampler: "auto" | "nuts" | "hmc" | "mh";
    chains: number;
    draws: number;
    warmup: number;
    target_ess: number | null;
    record_trajectories: number;
    step_size: number[];
    mass: number[];
    steps: number | null;
  };
  created: string;
  ended: string | null;
  owner: string;
  readers: string[];
}

export type Column =
  "mean" | "sd" | "q2.5" | "q25" | "q50" | "q75" | "q97.5" | "ess_bulk" | "ess_tail" | "rhat";
export type Parameter = { name: string } & Record<Column, Figure>;

export interface Summary {
  state: State;
  parameters: Parameter[];
  /** For each parameter: its name, and its figures as the server has rounded them. */
  table: string[][];
  parameter_count: number;
  chains: { draws: number; accept_rate: Figure; ebfmi: Figure; model_errors: number }[];
  warnings: Warning[];
  notes: string[];
  max_rhat: Figure;
  min_ess_bulk: Figure;
  min_ess_tail: Figure;
}

export type Arrays = Record<string, Figure[]>;

export interface Block {
  chain: number;
  iterations: number[];
  values: Arrays;
  stats: Arrays;
}

export interface Blocks {
  parameters: string[];
  blocks: Block[];
}

export interface Trajectory {
  chain: number;
  iteration: number;
  chosen: number | null;
  divergent: number | null;
  steps: number[];
  energy: Figure[];
  values: Arrays;
}

export interface Sample {
  response: string;
  discrete: boolean;
  /** If there are any, the values are places among them, from 1. */
  categories: string[];
  observed: number[];
  replicates: Figure[][];
}

export interface Replicates extends Sample {
  further_responses: Sample[];
}

export interface Meter {
  used: number;
  limit: number | null;
}

export interface Server {
  threads: number;
  load: Record<
    "busy_threads" | "waiting_chains" | "queued_jobs" | "running_jobs" | "paused_jobs",
    number
  >;
  slurm: Record<"running_workers" | "pending_workers" | "max_workers", number> | null;
  user: string;
  administrator: boolean;
  storage_bytes: Meter;
}

export interface DataColumn {
  name: string;
  type: "number" | "logical" | "text";
  missing_count: number;
  minimum: Figure;
  maximum: Figure;
  label_count: number;
  labels: string[];
  first_cells: string[];
  remarks: string[];
}

export interface DataDescription {
  rows: number;
  column_count: number;
  columns: DataColumn[];
  remarks: string[];
}

export interface Plan {
  rows_used: number;
  rows_dropped: number;
  dimension: number;
  coordinates: string[];
  priors: { parameter: string; distribution: string; remark: string | null }[];
  memory_bytes: number;
  warnings: Warning[];
  notes: string[];
}

export interface Problem {
  problem: string;
}
