/** Groups of tasks that each come to one value, run as a single stream so that no core waits between two of them. */
import { type Batch, streamTasks, type Task, type Tasks } from "./task.js";

type Work<Input, Output, Value> = Pick<Batch<Input, Output>, "inputAt" | "take"> & { end(): Value | Promise<Value> };

export interface Fold<Input, Output, Value> {
  /**
   * Plain data that differs whenever the value may, and is quicker to get than the inputs. With it the value is stored,
   * and a later run that gives the same identity does not begin the fold.
   */
  identity?: unknown;
  /** Whether a stored value is read lazily, as a dataset can be. */
  lazily?: boolean;
  count: number;
  /** Is called while the fold before is under way, and `end` once the last output is taken. Other tasks go on while either awaits. */
  begin(): Work<Input, Output, Value> | Promise<Work<Input, Output, Value>>;
}

/** The value of each fold. Only a few are under way at a time. */
export async function foldTasks<Input, Output, Value>(
  tasks: Tasks,
  task: Task<Input, Output>,
  folds: readonly Fold<Input, Output, Value>[],
): Promise<Value[]> {
  if (tasks.fold) return tasks.fold(task, folds);
  const values: Value[] = [];
  for (const fold of folds) {
    const work = await fold.begin();
    await streamTasks(tasks, task, {
      count: fold.count,
      inputAt: (i) => work.inputAt(i),
      take: (output, i) => work.take(output, i),
    });
    values.push(await work.end());
  }
  return values;
}

/** A batch whose inputs may have to be waited for. */
export interface PacedBatch<Input, Output> extends Batch<Input, Output> {
  /** Undefined if the input can be made now. */
  awaited?: (index: number) => Promise<unknown> | undefined;
}

/** Gives `run` the tasks of all the folds, one after another. `ended` hears of each value, and of where its tasks start. */
export async function runAsOne<Input, Output, Value>(
  folds: readonly Fold<Input, Output, Value>[],
  run: (batch: PacedBatch<Input, Output>) => Promise<unknown>,
  ended: (fold: number, value: Value, first: number) => void,
): Promise<void> {
  let count = 0;
  const firsts = folds.map((fold) => (count += fold.count) - fold.count);
  const foldOf = folds.flatMap((fold, i) => new Array<number>(fold.count).fill(i));
  const left = folds.map((fold) => fold.count);
  const works = new Map<number, Work<Input, Output, Value>>();
  const [beginnings, endings]: Promise<void>[][] = [[], []];
  /** A failure is heard of when it is awaited, which may be later. */
  const started = (promise: Promise<void>) => (promise.catch(() => undefined), promise);

  const workOf = (fold: number) => works.get(fold) as Work<Input, Output, Value>;
  async function end(fold: number): Promise<void> {
    ended(fold, await workOf(fold).end(), firsts[fold]);
    works.delete(fold);
  }
  async function begin(fold: number): Promise<void> {
    await beginnings[fold - 1];
    works.set(fold, await folds[fold].begin());
    if (left[fold] === 0) await end(fold);
  }
  function beginUpTo(last: number): void {
    while (beginnings.length <= Math.min(last, folds.length - 1)) beginnings.push(started(begin(beginnings.length)));
  }

  try {
    await run({
      count,
      awaited(index) {
        beginUpTo(foldOf[index] + 1);
        return works.has(foldOf[index]) ? undefined : beginnings[foldOf[index]];
      },
      inputAt: (index) => workOf(foldOf[index]).inputAt(index - firsts[foldOf[index]]),
      take(output, index) {
        const fold = foldOf[index];
        workOf(fold).take(output, index - firsts[fold]);
        if (--left[fold] === 0) endings.push(started(end(fold)));
      },
    });
    beginUpTo(folds.length);
  } finally {
    await Promise.allSettled([...beginnings, ...endings]);
  }
  await Promise.all([...beginnings, ...endings]);
}
