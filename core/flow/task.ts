/**
 * `yieldflow/tasks`: pure functions from plain data to plain data. They run on worker threads, and are cached one by
 * one. This entry loads nothing else, so that a worker starts quickly.
 */
import type { Fold } from "./folds.js";
import type { ReadOptions } from "./plugin.js";

export interface Task<Input, Output> {
  /** The URL of the module that exports the task, and the name that it is exported under. */
  module: string;
  name: string;
  run(input: Input): Output;
}

/** Call as `export const name = defineTask(import.meta.url, "name", (input) => output)`. */
export function defineTask<Input, Output>(
  module: string,
  name: string,
  run: (input: Input) => Output,
): Task<Input, Output> {
  return { module, name, run };
}

export interface Tasks {
  /**
   * Runs a task on `count` inputs; equal ones are run once. Each is made when its turn comes and used up before the
   * next is made, so they may share memory. The outputs share none, and are the caller's to change.
   */
  map<Input, Output>(task: Task<Input, Output>, count: number, inputAt: (index: number) => Input): Promise<Output[]>;
  /** Call it through `streamTasks`. */
  stream?: <Input, Output>(task: Task<Input, Output>, batch: Batch<Input, Output>) => Promise<OutputAt<Output>>;
  /** Call it through `streamParts`. */
  streamParts?: <Input, Head, Part>(
    task: Task<Input, Parted<Head, Part>>,
    batch: Batch<Input, Head>,
  ) => Promise<PartAt<Part>>;
  /** Call it through `foldTasks`. */
  fold?: <Input, Output, Value>(
    task: Task<Input, Output>,
    folds: readonly Fold<Input, Output, Value>[],
  ) => Promise<Value[]>;
  /** Only in a flow. */
  memo?: Memo;
}

/**
 * A place for a value that the step may want again in a later run. `identity` is plain data that differs whenever the
 * value may; the step's code counts by itself. The place has a `value` if one was kept under that identity. It is read
 * as a dataset is.
 */
export type Memo = <Value>(identity: unknown, options?: ReadOptions) => { value?: Value; keep(value: Value): void };

export interface Batch<Input, Output> {
  count: number;
  inputAt: (index: number) => Input;
  /** Plain data that differs whenever an input does, and is quicker to hash. By default it is the input. */
  identityOf?: (input: Input) => unknown;
  /** Is given each output as soon as it is there, in any order. It must not change it. */
  take: (output: Output, index: number) => void;
}

/** Gives an output again, until the step ends. It must not be changed. */
export type OutputAt<Output> = (index: number) => Output;

/** As `tasks.map`, for outputs that are too large to hold all at once. In a flow they wait in the design database. */
export async function streamTasks<Input, Output>(
  tasks: Tasks,
  task: Task<Input, Output>,
  batch: Batch<Input, Output>,
): Promise<OutputAt<Output>> {
  if (tasks.stream) return tasks.stream(task, batch);
  const outputs = await tasks.map(task, batch.count, batch.inputAt);
  outputs.forEach((output, index) => batch.take(output, index));
  return (index) => outputs[index];
}

/** An output of which only the head is always wanted. */
export interface Parted<Head, Part> {
  head: Head;
  parts: Part[];
}

/** Gives a part of an output, until the step ends. It must not be changed. */
export type PartAt<Part> = (index: number, part: number) => Part;

/** As `streamTasks`, but `take` is given the heads alone. A part is not read unless it is asked for. */
export async function streamParts<Input, Head, Part>(
  tasks: Tasks,
  task: Task<Input, Parted<Head, Part>>,
  batch: Batch<Input, Head>,
): Promise<PartAt<Part>> {
  if (tasks.streamParts) return tasks.streamParts(task, batch);
  const outputAt = await streamTasks(tasks, task, { ...batch, take: ({ head }, index) => batch.take(head, index) });
  return (index, part) => outputAt(index).parts[part];
}

/** Runs tasks one after another, with no cache: for calling an algorithm outside a flow. */
export const directTasks: Tasks = {
  map: (task, count, inputAt) => Promise.resolve(Array.from({ length: count }, (_, index) => task.run(inputAt(index)))),
};
