/** Checks what a step returned against what it declared, and puts its datasets and files on the shelf. */
import { relative } from "node:path";
import { checkSections } from "../report/check.js";
import { encodeOnto } from "../store/codec.js";
import type { MetricRow, StepRecord } from "../store/records.js";
import type { NewResult } from "../store/store.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { StepError, suggest } from "../support/errors.js";
import { declarationOf, mayGive } from "./metrics.js";
import { outputPath } from "./outputs.js";
import { datasetName, type PlannedStep } from "./plan.js";
import type { StepDefinition, StepResult } from "./plugin.js";

const RESULT_KEYS = ["datasets", "metrics", "sections", "summary", "tables", "files", "kit"];

export type Packed = Pick<NewResult, "metrics" | "tables"> & {
  made: Pick<StepRecord, "datasets" | "files" | "sections" | "runs" | "summary" | "metrics" | "kit">;
};

export function packResult(result: StepResult, { step: { definition }, folders }: PlannedStep, shelf: Shelf): Packed {
  const stray = Object.keys(result).find((key) => !RESULT_KEYS.includes(key));
  if (stray !== undefined)
    throw new StepError(`it returned the unknown key "${stray}"`, { hint: suggest(stray, RESULT_KEYS) });
  const { datasets = {}, metrics = {}, sections = [], summary = [], tables = {}, files = {}, kit } = result;
  checkWrites(datasets, definition);
  checkSections([...sections, { title: "summary", blocks: summary }]);

  const lists: Record<string, string[]> = {};
  const keep = (value: unknown, what: string) => {
    const { bytes, runs } = encodeOnto(shelf, value, what);
    const hash = shelf.keep(bytes);
    if (runs.length > 0) lists[hash] = runs;
    return hash;
  };
  const written = Object.entries(datasets).filter(([, value]) => value !== undefined);
  const made: Packed["made"] = {
    datasets: Object.fromEntries(
      written.map(([name, value]) => [name, value === null ? null : keep(value, `dataset "${name}"`)]),
    ),
    files: Object.fromEntries(
      Object.entries(files).map(([name, content]) => [
        relative(folders.out, outputPath(folders.out, name)),
        shelf.keep(typeof content === "string" ? Buffer.from(content) : content),
      ]),
    ),
    sections: keep(sections, "a report section"),
    runs: lists,
    summary,
    metrics,
    kit,
  };
  return {
    made,
    tables,
    metrics: Object.entries(metrics).map(([name, value]) => metricRow(name, value, definition)),
  };
}

function checkWrites(datasets: Record<string, unknown>, { writes = [] }: StepDefinition): void {
  const undeclared = Object.keys(datasets).find((name) => !writes.map(datasetName).includes(name));
  if (undeclared !== undefined) {
    throw new StepError(`it wrote the dataset "${undeclared}" without declaring it`, {
      hint: "Add it to the step's writes.",
    });
  }
  const missing = writes.find((name) => !name.endsWith("?") && datasets[name] === undefined);
  if (missing !== undefined) {
    throw new StepError(`it declares that it writes "${missing}", and did not`, {
      hint: `Return it under datasets, or declare it as "${missing}?".`,
    });
  }
}

function metricRow(name: string, value: MetricRow["value"], definition: StepDefinition): MetricRow {
  if (typeof value !== "string" && typeof value !== "boolean" && !Number.isFinite(value)) {
    throw new StepError(`its metric "${name}" is ${String(value)}`, {
      hint: "A metric is a finite number, a text or a truth value.",
    });
  }
  if (!mayGive(definition, name)) {
    throw new StepError(`it gave the metric "${name}", which is not among those it declares`, {
      hint: suggest(name, Object.keys(definition.metrics ?? {})),
    });
  }
  const declaration = declarationOf(definition, name);
  return { name, value, unit: declaration?.unit ?? null, better: declaration?.better ?? null };
}
