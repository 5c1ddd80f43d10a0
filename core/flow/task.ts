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
  /** Runs a task on `count` inputs. Each is made only when its turn comes, and equal ones are run once. */
  map<Input, Output>(task: Task<Input, Output>, count: number, inputAt: (index: number) => Input): Promise<Output[]>;
}

/** Runs tasks one after another, with no cache: for calling an algorithm outside a flow. */
export const directTasks: Tasks = {
  map: (task, count, inputAt) => Promise.resolve(Array.from({ length: count }, (_, index) => task.run(inputAt(index)))),
};
