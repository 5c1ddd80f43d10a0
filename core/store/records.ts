/** The JSON in the design database. It is part of the format: change a field only with a migration. */
import type { Block } from "../report/blocks.js";

export type MetricValue = number | string | boolean;
export type Metrics = Record<string, MetricValue>;

export interface MetricRow {
  name: string;
  value: MetricValue;
  unit: string | null;
  better: "higher" | "lower" | null;
}

/** A kit value that has no source. */
export interface Assumption {
  name: string;
  value: string;
  reason: string;
}

/** What a step ran with, and what it made. Large things are named by their hash. */
export interface StepRecord {
  uses: string;
  code: string;
  params: Record<string, unknown>;
  /** The hash of each thing that the step looked at, under a name such as `dataset:routing`. */
  inputs: Record<string, string>;
  /** Null for a dataset that the step removed. */
  datasets: Record<string, string | null>;
  files: Record<string, string>;
  sections: string;
  /** The runs of the long lists in a dataset or in the sections, by the hash of those. */
  runs?: Record<string, string[]>;
  summary: Block[];
  metrics: Metrics;
  warnings: string[];
  assumed: Assumption[];
  /** The built-in kit that the step recognised. */
  kit?: string;
}

export interface StoredResult {
  id: number;
  record: StepRecord;
}

/** One `expect` of a flow, checked. */
export interface Limit {
  metric: string;
  wanted: string;
  value: MetricValue | null;
  met: boolean;
}

export interface Ranking {
  /** The metric that the cases are ordered by, if there is one. */
  by?: string;
  /** The best first. `metrics` are those that differ between cases. */
  cases: { label: string; vars: Record<string, string>; folder: string; metrics: Metrics; met: boolean }[];
}

/** The steps of a run, or of the best case of a sweep. */
export interface RunHistory {
  flow: string;
  kit: string;
  steps: { id: string; result: number; limits: Limit[] }[];
  ranking?: Ranking;
}
