/**
 * `yieldflow/tasks`: pure functions from plain data to plain data. They run on worker threads, and are cached one by
 * one. This entry loads nothing else, so that a worker starts quickly.
 */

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
}

/** Runs tasks one after another, with no cache: for calling an algorithm outside a flow. */
export const directTasks: Tasks = {
  map: (task, count, inputAt) => Promise.resolve(Array.from({ length: count }, (_, index) => task.run(inputAt(index)))),
};
