/** Reuses a step's result if nothing that it depends on has changed, and otherwise runs the step and stores it. */
import { setImmediate } from "node:timers/promises";
import { hashOf } from "../store/codec.js";
import { explainDatabaseError } from "../store/database.js";
import type { StepRecord, StoredResult } from "../store/records.js";
import { DatabaseShelf } from "../store/shelf.js";
import { shortPath } from "../support/files.js";
import { blame } from "./blame.js";
import { createContext, type Inputs, Trace } from "./context.js";
import { explainMiss } from "./inputs.js";
import type { PlannedStep } from "./plan.js";
import { packResult } from "./result.js";
import { TaskRunner, type TaskServices } from "./task-runner.js";
import { Trials } from "./trials.js";

function identityOf({ step, given }: PlannedStep): Pick<StepRecord, "uses" | "code" | "params"> {
  const params = Object.fromEntries(Object.entries(given).sort(([a], [b]) => (a < b ? -1 : 1)));
  return { uses: step.name, code: step.owner.code, params };
}

export function keyOf(planned: PlannedStep): string {
  return hashOf(JSON.stringify(identityOf(planned)));
}

export function findResult(inputs: Inputs, usable: (id: number) => boolean = () => true): StoredResult | undefined {
  const { planned, store } = inputs.around;
  const current = ({ id, record }: StoredResult) =>
    usable(id) && Object.entries(record.inputs).every(([input, hash]) => inputs.hashOf(input) === hash);
  return store?.resultsFor(keyOf(planned)).find(current);
}

export function lookUp(
  inputs: Inputs,
  useCache: boolean,
  usable?: (id: number) => boolean,
): { hit?: StoredResult; reason: string } {
  const { planned, store } = inputs.around;
  if (!useCache) return { reason: "the cache is turned off" };
  const hit = findResult(inputs, usable);
  const last = store?.lastResultOf(planned.id);
  if (hit)
    return {
      hit,
      reason: hit.id === last?.id ? "nothing it depends on changed" : "it has run with these inputs before",
    };
  const now = {
    ...identityOf(planned),
    plugin: planned.step.owner.name,
    hashOf: (input: string) => inputs.hashOf(input),
  };
  return { reason: explainMiss(last?.record, now) };
}

/** A step of a trial. With the cache turned off it still reuses what this run has made, or every trial would read the design anew. */
async function obtainQuietly(inputs: Inputs, services: TaskServices): Promise<StoredResult> {
  const { store, useCache, signal } = services;
  await setImmediate(); // Signals are heard between trials.
  signal.throwIfAborted();
  const hit = findResult(inputs, (id) => useCache || store.isNew(id));
  return hit ?? (await execute(inputs, services, () => undefined)).result;
}

export async function execute(
  inputs: Inputs,
  services: TaskServices,
  progress: (done: number, total: number) => void,
): Promise<{ result: StoredResult; tasks: TaskRunner["counts"] }> {
  const { planned } = inputs.around;
  const { step, id } = planned;
  const { store, signal } = services;
  const shelf = new DatabaseShelf(store.db);
  const tasks = new TaskRunner(services, step.owner.code, shelf, progress);
  const trace = new Trace();
  await services.executor.prepare();
  try {
    const trials = new Trials(inputs, trace, (own) => obtainQuietly(own, services));
    const evaluate = (vars: Record<string, unknown>) => trials.evaluate(vars);
    const context = createContext(inputs, trace, { store, shelf, tasks, signal, progress, evaluate });
    const result = (await step.definition.run(context)) ?? {};
    signal.throwIfAborted();
    const { made, ...rest } = store.db.transaction(() => packResult(result, planned, shelf))();
    const disturbed = inputs.disturbed(Object.keys(trace.inputs));
    for (const file of disturbed)
      trace.warnings.add(`${shortPath(file)} changed while the step ran, so its result is not cached`);
    const record = {
      ...identityOf(planned),
      ...made,
      inputs: trace.inputs,
      warnings: trace.warnings.list(),
      assumed: [...trace.assumed.values()],
    };
    const key = disturbed.length > 0 ? null : keyOf(planned);
    return { result: store.saveResult({ key, record, taskKeys: [...tasks.keys], ...rest }), tasks: tasks.counts };
  } catch (error) {
    const plugin = step.owner.files.length > 0 ? ` of plugin "${step.owner.name}"` : "";
    const cause = error instanceof SyntaxError ? error : explainDatabaseError(error, store.db.name); // It may be the step's.
    throw blame(cause, `step "${id}"${plugin}`, step.owner.files);
  } finally {
    shelf.close();
  }
}
