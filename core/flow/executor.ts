/** Where tasks are computed. */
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

/** Worker threads, of which two start while the first step reads its files. With one job, tasks run on the main thread. */
export class LocalExecutor implements Executor {
  readonly capacity: number;
  private pool?: Promise<Tinypool>;

  constructor(private readonly jobs: number) {
    this.capacity = jobs === 1 ? 1 : 4 * jobs;
  }

  async prepare(): Promise<void> {
    if (this.jobs > 1) await (this.pool ??= this.start());
  }

  async run(task: Task<unknown, unknown>, input: Uint8Array): Promise<Uint8Array> {
    if (this.jobs === 1) return perform(task, input);
    const pool = await (this.pool ??= this.start());
    const job: Job = { module: task.module, name: task.name, input };
    const answer = (await pool.run(job, { transferList: [input.buffer as ArrayBuffer] })) as Answer;
    if ("failure" in answer) throw fromFailure(answer.failure);
    return answer.output;
  }

  async close(): Promise<void> {
    await (await this.pool)?.destroy();
  }

  private async start(): Promise<Tinypool> {
    const { Tinypool } = await import("tinypool");
    const filename = new URL("./worker.js", import.meta.url).href;
    // Two tasks a thread, so that none is idle while the main thread prepares or stores another.
    return new Tinypool({
      filename,
      minThreads: 2,
      maxThreads: this.jobs,
      concurrentTasksPerWorker: 2,
      idleTimeout: 60_000,
      execArgv: [],
    });
  }
}
