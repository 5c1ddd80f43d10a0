/** Where tasks are computed. */
import { setImmediate } from "node:timers/promises";
import type { Tinypool } from "tinypool";
import { fromFailure } from "../support/errors.js";
import type { Task } from "./task.js";
import { type Answer, type Job, perform } from "./worker.js";

export interface Executor {
  /** How many tasks to keep under way. */
  readonly capacity: number;
  /** Tasks may come soon. */
  prepare(): Promise<void>;
  run(task: Task<unknown, unknown>, input: Uint8Array): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** So that a worker is not idle while the main thread computes a task of its own, or prepares the next. */
const TASKS_A_WORKER = 3;

/** `jobs` threads: the main one, which takes a task whenever the others have enough, and workers. */
export class LocalExecutor implements Executor {
  readonly capacity: number;
  private pool?: Promise<Tinypool>;
  /** How many more tasks the workers can take. */
  private room: number;
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly jobs: number) {
    this.room = TASKS_A_WORKER * (jobs - 1);
    this.capacity = this.room + 1;
  }

  /** The first worker starts while the step reads its files. */
  async prepare(): Promise<void> {
    if (this.jobs > 1) await (this.pool ??= this.start());
  }

  async run(task: Task<unknown, unknown>, input: Uint8Array): Promise<Uint8Array> {
    // Answers that have come in are heard first: they make room.
    if (this.room === 0) await (this.turn = this.turn.then(() => setImmediate()));
    if (this.room === 0) return perform(task, input);
    this.room--;
    const pool = await (this.pool ??= this.start());
    const job: Job = { module: task.module, name: task.name, input };
    const answer = (await pool
      .run(job, { transferList: [input.buffer as ArrayBuffer] })
      .finally(() => this.room++)) as Answer;
    if ("failure" in answer) throw fromFailure(answer.failure);
    return answer.output;
  }

  async close(): Promise<void> {
    await (await this.pool)?.destroy();
  }

  private async start(): Promise<Tinypool> {
    const { Tinypool } = await import("tinypool");
    const filename = new URL("./worker.js", import.meta.url).href;
    return new Tinypool({
      filename,
      minThreads: 1,
      maxThreads: this.jobs - 1,
      concurrentTasksPerWorker: TASKS_A_WORKER,
      idleTimeout: 60_000,
      execArgv: [],
    });
  }
}
