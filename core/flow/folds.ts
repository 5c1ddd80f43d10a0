/** Groups of tasks that each come to one value, run as a single stream so that no core waits between two of them. */
import { type Batch, streamTasks, type Task, type Tasks } from "./task.js";

export interface Fold<Input, Output, Value> {
  /**
   * Plain data that differs whenever the value may, and is quicker to get than the inputs. With it the value is stored,
   * and a later run that gives the same identity does not begin the fold.
   */
  identity?: unknown;
  count: number;
  /** Is called when the first input is wanted, and `end` once the last output is taken. */
  begin(): Omit<Batch<Input, Output>, "count"> & { end(): Value };
}

/** The value of each fold. Only a few are under way at a time. */
export async function foldTasks<Input, Output, Value>(
  tasks: Tasks,
  task: Task<Input, Output>,
  folds: readonly Fold<Input, Output, Value>[],
): Promise<Value[]> {
  if (tasks.fold) return tasks.fold(task, folds);
  const values = new Array<Value>(folds.length);
  await streamTasks(
    tasks,
    task,
    batchOf(folds, (fold, value) => (values[fold] = value)),
  );
  return values;
}

/** The tasks of all the folds, one after another. `ended` hears of each value, and of where its tasks start. */
export function batchOf<Input, Output, Value>(
  folds: readonly Fold<Input, Output, Value>[],
  ended: (fold: number, value: Value, first: number) => void,
): Batch<Input, Output> {
  let count = 0;
  const firsts = folds.map((fold) => (count += fold.count) - fold.count);
  const foldOf = folds.flatMap((fold, i) => new Array<number>(fold.count).fill(i));
  const left = folds.map((fold) => fold.count);
  const begun = new Array<ReturnType<(typeof folds)[number]["begin"]> | undefined>(folds.length);
  const workOf = (fold: number) => (begun[fold] ??= folds[fold].begin());
  const endIfDone = (fold: number) => {
    if (left[fold] > 0) return;
    ended(fold, workOf(fold).end(), firsts[fold]);
    begun[fold] = undefined;
  };
  folds.forEach((_, fold) => endIfDone(fold));
  return {
    count,
    inputAt: (index) => workOf(foldOf[index]).inputAt(index - firsts[foldOf[index]]),
    take(output, index) {
      const fold = foldOf[index];
      workOf(fold).take(output, index - firsts[fold]);
      left[fold]--;
      endIfDone(fold);
    },
  };
}
