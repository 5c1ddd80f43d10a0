/** Long work on the main thread that can be broken off, so that meanwhile the other threads are kept supplied with tasks. */
import { setImmediate } from "node:timers/promises";

/** It yields wherever it can be broken off. */
export type Chore<Value> = Generator<void, Value>;

const SLICE_MS = 20;

/** A chore with nothing left to do. */
export function* done<Value>(value: Value): Chore<Value> {
  yield;
  return value;
}

export function atOnce<Value>(chore: Chore<Value>): Value {
  for (;;) {
    const step = chore.next();
    if (step.done) return step.value;
  }
}

export async function inSlices<Value>(chore: Chore<Value>): Promise<Value> {
  for (let began = performance.now(); ;) {
    const step = chore.next();
    if (step.done) return step.value;
    if (performance.now() - began < SLICE_MS) continue;
    await setImmediate();
    began = performance.now();
  }
}

/** As `Promise.all`, but nothing is still under way when it fails. */
export async function allEnded<Work extends readonly unknown[] | []>(
  work: Work,
): Promise<{ -readonly [I in keyof Work]: Awaited<Work[I]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
