/** What a run returns. `--json` prints it. */
import type { Block } from "../report/blocks.js";
import type { Limit, Metrics, Ranking } from "../store/records.js";
import type { Failure } from "../support/errors.js";

export interface StepOutcome {
  id: string;
  uses: string;
  cached: boolean;
  /** Why the step ran, or why it did not. */
  reason: string;
  seconds: number;
  metrics: Metrics;
  /** Its `if` did not hold. */
  skipped?: true;
  warnings: string[];
  limits: Limit[];
  /** How many of its tasks were computed, and how many were known already. */
  tasks?: { computed: number; reused: number };
  /** The full paths of the files that it wrote. */
  files: string[];
  summary: Block[];
}

export interface RunResult {
  /** `failed`: a step failed or an `expect` was missed. `invalid`: a bad flow, option or input file. */
  status: "ok" | "failed" | "invalid";
  steps: StepOutcome[];
  /** Its number in the design database. */
  run?: number;
  dryRun?: true;
  ranking?: Ranking;
  error?: Failure;
}

export const EXIT_STATUS = { ok: 0, failed: 1, invalid: 2 } as const;
