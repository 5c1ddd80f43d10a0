/** A step's `tasks`: each is looked up by the hash of its code and input, and computed only if it is new. */
import { fileURLToPath } from "node:url";
import { decode, encode, hashOf, hashOfValue } from "../store/codec.js";
import type { Store } from "../store/store.js";
import type { Shelf } from "../support/bulk/shelf.js";
import type { Executor } from "./executor.js";
import { type Fold, type PacedBatch, runAsOne } from "./folds.js";
import type { ModuleLoader } from "./modules.js";
import type { ReadOptions } from "./plugin.js";
import type { Batch, Memo, OutputAt, PartAt, Parted, Task, Tasks } from "./task.js";

/** Finished tasks are stored at least this often, so that a killed run loses little. */
const SAVE_EVERY_MS = 500;

export interface TaskServices {
  store: Store;
  executor: Executor;
  modules: ModuleLoader;
  useCache: boolean;
  signal: AbortSignal;
}

/** What is stored of an output: first what `take` is given, and then any parts. */
type Split = (output: Uint8Array) => Uint8Array[];

const whole: Split = (output) => [output];

const parted: Split = (output) => {
  const { head, parts } = decode(output) as Parted<unknown, unknown>;
  return [head, ...parts].map((value) => encode(value));
};

const rowKey = (key: string, row: number) => (row === 0 ? key : `${key}.${row}`);

export class TaskRunner implements Tasks {
  readonly keys = new Set<string>();
  readonly counts = { computed: 0, reused: 0 };

  /** `stepCode` is the hash of the code that makes the inputs and takes the outputs. */
  constructor(
    private readonly services: TaskServices,
    private readonly stepCode: string,
    private readonly shelf: Shelf,
    private readonly progress: (done: number, total: number) => void,
  ) {}

  async map<Input, Output>(
    task: Task<Input, Output>,
    count: number,
    inputAt: (index: number) => Input,
  ): Promise<Output[]> {
    const outputs = new Array<Output>(count);
    await this.stream(task, { count, inputAt, take: (output, index) => (outputs[index] = output) });
    return outputs;
  }

  async stream<Input, Output>(task: Task<Input, Output>, batch: Batch<Input, Output>): Promise<OutputAt<Output>> {
    const keys = await this.run(task, batch, whole);
    return (index) => (this.stored(keys[index]) ?? { value: task.run(batch.inputAt(index)) }).value as Output;
  }

  async streamParts<Input, Head, Part>(
    task: Task<Input, Parted<Head, Part>>,
    batch: Batch<Input, Head>,
  ): Promise<PartAt<Part>> {
    const keys = await this.run(task, batch, parted);
    return (index, part) =>
      (this.stored(rowKey(keys[index], 1 + part)) ?? { value: task.run(batch.inputAt(index)).parts[part] })
        .value as Part;
  }

  async fold<Input, Output, Value>(
    task: Task<Input, Output>,
    folds: readonly Fold<Input, Output, Value>[],
  ): Promise<Value[]> {
    const code = await this.codeOf(task);
    const memos = folds.map(({ identity, lazily }) =>
      identity === undefined ? undefined : this.memo<{ value: Value; tasks: string[] }>([code, identity], { lazily }),
    );
    const values = new Array<Value>(folds.length);
    const unknown: number[] = [];
    memos.forEach((memo, index) => {
      if (!memo?.value) return void unknown.push(index);
      values[index] = memo.value.value;
      // Its tasks are kept as long as it is, for the day that a few of them change.
      for (const key of memo.value.tasks) this.keys.add(key);
      this.counts.reused += memo.value.tasks.length;
    });

    const keys: string[] = [];
    await runAsOne(
      unknown.map((index) => folds[index]),
      (batch) => this.run(task, batch, whole, keys),
      (i, value, first) => {
        const index = unknown[i];
        values[index] = value;
        memos[index]?.keep({ value, tasks: keys.slice(first, first + folds[index].count) });
      },
    );
    return values;
  }

  readonly memo: Memo = <Value>(identity: unknown, options?: ReadOptions) => {
    const { store } = this.services;
    const key = hashOf(`${this.stepCode} memo ${hashOfValue(identity, "the identity of a memo")}`);
    const value = this.mayReuse(key)
      ? (store.memo(key, options?.lazily ? this.shelf : undefined) as Value | undefined)
      : undefined;
    this.keys.add(key);
    return { value, keep: (made: Value) => store.saveMemo(key, made, this.shelf) };
  };

  private async codeOf({ module, name }: Task<unknown, unknown>): Promise<string> {
    return `${(await this.services.modules.codeOf(fileURLToPath(module))).hash} ${name}`;
  }

  private mayReuse(key: string): boolean {
    return this.services.useCache || this.keys.has(key);
  }

  /** Undefined if it has been damaged, and must be computed again. */
  private stored(key: string): { value: unknown } | undefined {
    const bytes = this.services.store.task(key);
    return bytes && { value: decode(bytes) };
  }

  /** Returns the key of each task, which is in `keys` as soon as the task has begun. */
  private async run<Input, Taken>(
    task: Task<Input, unknown>,
    { count, inputAt, identityOf, take, awaited }: PacedBatch<Input, Taken>,
    split: Split,
    keys: string[] = [],
  ): Promise<string[]> {
    const { store, executor, signal } = this.services;
    const code = `${await this.codeOf(task)} ${split === whole ? "whole" : "parted"}${identityOf ? ` ${this.stepCode}` : ""}`;
    /** The tasks that are under way or not yet stored. */
    const begun = new Map<string, Promise<Uint8Array>>();
    const unsaved = new Map<string, Uint8Array>();
    let [next, done, savedAt] = [0, 0, performance.now()];
    const save = () => {
      store.saveTasks(unsaved);
      for (const key of unsaved.keys()) begun.delete(key);
      unsaved.clear();
      savedAt = performance.now();
    };

    const compute = (key: string, input: Uint8Array): Promise<Uint8Array> => {
      this.counts.computed++;
      return executor.run(task, input, count - next).then((output) => {
        const rows = split(output);
        rows.forEach((bytes, row) => unsaved.set(rowKey(key, row), bytes));
        if (performance.now() - savedAt > SAVE_EVERY_MS) save();
        return rows[0];
      });
    };

    /** Not async: a waiting function would hold on to its input, and a cluster has thousands under way. */
    const begin = (index: number) => {
      const input = inputAt(index);
      const key = hashOf(
        `${code} ${hashOfValue(identityOf ? identityOf(input) : input, `the input of task "${task.name}"`)}`,
      );
      const twin = begun.get(key);
      const known = twin ?? (this.mayReuse(key) ? store.task(key) : undefined);
      this.keys.add((keys[index] = key));
      if (known) this.counts.reused++;
      // The caller of `map` may change its outputs, so a twin has a copy.
      if (known) return twin?.then((bytes) => new Uint8Array(bytes)) ?? known;
      const pending = compute(key, encode(input));
      begun.set(key, pending);
      return pending;
    };

    const lane = async () => {
      try {
        while (next < count) {
          if (executor.ready) await executor.ready();
          if (next === count) break;
          signal.throwIfAborted();
          const notYet = awaited?.(next);
          if (notYet) {
            await notYet;
            continue;
          }
          const index = next++;
          take(decode(await begin(index)) as Taken, index);
          this.progress(++done, count);
        }
      } finally {
        next = count;
      }
    };

    const lanes = await Promise.allSettled(Array.from({ length: Math.min(count, executor.capacity) }, lane));
    save();
    for (const result of lanes) if (result.status === "rejected") throw result.reason;
    return keys;
  }
}
