/** Reuses a step's result if nothing that it depends on has changed, and otherwise runs the step and stores it. */
import { hashOf } from "../store/codec.js";
import { explainDatabaseError } from "../store/database.js";
import type { StepRecord, StoredResult } from "../store/records.js";
import { shortPath } from "../support/files.js";
import { blame } from "./blame.js";
import { createContext, type Inputs, Trace } from "./context.js";
import { explainMiss } from "./inputs.js";
import type { PlannedStep } from "./plan.js";
import { packResult } from "./result.js";
import { TaskRunner, type TaskServices } from "./task-runner.js";

function identityOf({ step, given }: PlannedStep): Pick<StepRecord, "uses" | "code" | "params"> {
  const params = Object.fromEntries(Object.entries(given).sort(([a], [b]) => (a < b ? -1 : 1)));
  return { uses: step.name, code: step.owner.code, params };
}

const keyOf = (planned: PlannedStep) => hashOf(JSON.stringify(identityOf(planned)));

export function lookUp(inputs: Inputs, useCache: boolean): { hit?: StoredResult; reason: string } {
  const { planned, store } = inputs.around;
  if (!useCache) return { reason: "the cache is turned off" };
  const current = ({ record }: StoredResult) =>
    Object.entries(record.inputs).every(([input, hash]) => inputs.hashOf(input) === hash);
  const hit = store?.resultsFor(keyOf(planned)).find(current);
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

export async function execute(
  inputs: Inputs,
  services: TaskServices,
): Promise<{ result: StoredResult; tasks: TaskRunner["counts"] }> {
  const { planned, table } = inputs.around;
  const { step, id } = planned;
  const { store, signal } = services;
  const progress = (done: number, total: number) => table.hooks.stepProgress.call({ id, uses: step.name }, done, total);
  const tasks = new TaskRunner(services, progress);
  const trace = new Trace();
  await services.executor.prepare();
  try {
    const context = createContext(inputs, trace, { store, tasks, signal, progress });
    const { made, ...rest } = packResult((await step.definition.run(context)) ?? {}, planned);
    signal.throwIfAborted();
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
    throw blame(explainDatabaseError(error, store.db.name), `step "${id}"${plugin}`, step.owner.files);
  }
}
