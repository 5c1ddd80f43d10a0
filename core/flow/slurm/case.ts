/**
 * Runs some steps of a matrix's case on a node. It plans the flow as the coordinator did, starts from the results
 * that it is given, and keeps its own in a private scratch database. They go back as plain data.
 */
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { saveBlob } from "../../store/blobs.js";
import { decode, encode } from "../../store/codec.js";
import type { StepRecord, StoredResult } from "../../store/records.js";
import { type NewResult, Store } from "../../store/store.js";
import { type Failure, StepError, toFailure } from "../../support/errors.js";
import { Inputs } from "../context.js";
import { LocalExecutor } from "../executor.js";
import { buildHash } from "../modules.js";
import type { StepOutcome } from "../outcome.js";
import { type Plan, planFlow, type PlanOptions } from "../plan.js";
import { Registry } from "../registry.js";
import { execute, findResult } from "../step-cache.js";
import { walkCase } from "../walk.js";
import type { Order, Spool } from "./spool.js";

/** What the coordinator planned from. */
export type Request = Pick<PlanOptions, "flow" | "vars" | "kit" | "out"> & { cwd: string };

export interface CaseInput {
  request: Request;
  label: string;
  /** The steps before this position are wanted. */
  end: number;
  known: { key: string; record: StepRecord }[];
  /** Changes with the steps and their files, so that an answer to an older flow is not taken for this one's. */
  version: string;
}

export interface CaseOutput {
  /** Their blobs are in the spool. */
  made: (Pick<StepOutcome, "id" | "seconds" | "tasks"> & { result: NewResult })[];
  failed?: { id: string; failure: Failure };
}

export function hashesOf({ datasets, files, sections, runs = {} }: StepRecord): string[] {
  const own = [...Object.values(datasets), ...Object.values(files), sections].filter((hash) => hash !== null);
  return [...own, ...Object.values(runs).flat()];
}

export function saveFrom(spool: Spool, store: Store, result: NewResult): StoredResult {
  for (const hash of hashesOf(result.record)) saveBlob(store.db, hash, spool.blob(hash));
  return store.saveResult(result);
}

class ScratchStore extends Store {
  last?: NewResult;

  override saveResult(result: NewResult): StoredResult {
    this.last = result;
    return super.saveResult(result);
  }
}

const onFile = () => undefined;

/** A job serves one run, and so one flow. */
let planned: Promise<{ plan: Plan; registry: Registry }> | undefined;

async function planOnce({ cwd, ...request }: Request): Promise<{ plan: Plan; registry: Registry }> {
  try {
    process.chdir(cwd);
    const registry = await Registry.create();
    return { plan: await planFlow({ ...request, registry, onFile }), registry };
  } catch (error) {
    const { message, where } = toFailure(error);
    throw new StepError(`on a node of the cluster: ${message}`, {
      where,
      hint: "The cases of a matrix need its files at the same paths on all nodes. --no-slurm-cases keeps them here.",
      cause: error,
    });
  }
}

export async function runCase(
  { input, code }: Order,
  spool: Spool,
  scratch: string,
): Promise<{ output: Uint8Array; lasting: boolean }> {
  const { request, label, end, known } = decode(input) as CaseInput;
  const { plan, registry } = await (planned ??= planOnce(request));
  const current = plan.cases.find((own) => own.label === label);
  if (!current || code !== buildHash()) throw new StepError("the flow or Yieldflow has changed since the run began");

  const folder = mkdtempSync(join(scratch, "case-"));
  const store = new ScratchStore(folder);
  const { modules } = registry;
  const services = {
    store,
    executor: new LocalExecutor(1),
    modules,
    useCache: true,
    signal: new AbortController().signal,
  };
  const output: CaseOutput = { made: [] };
  try {
    for (const result of known) saveFrom(spool, store, { ...result, metrics: [], tables: {}, taskKeys: [] });
    await walkCase(plan, current, { end, registry, store }, async (around) => {
      const [{ id }, inputs, started] = [around.planned, new Inputs(around, onFile), performance.now()];
      const hit = findResult(inputs);
      if (hit) return hit;
      const made = await execute(inputs, services, () => undefined).catch((error: unknown) => {
        output.failed = { id, failure: toFailure(error) };
      });
      if (!made || !store.last) return undefined;
      const result = store.last;
      for (const hash of hashesOf(result.record)) spool.putBlob(hash, store.blob(hash));
      output.made.push({ id, result, tasks: made.tasks, seconds: Math.round(performance.now() - started) / 1000 });
      return made.result;
    });
  } finally {
    store.close();
    rmSync(folder, { recursive: true, force: true });
  }
  return { output: encode(output), lasting: !output.failed };
}
