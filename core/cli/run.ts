import { EXIT_STATUS, type RunResult } from "../flow/outcome.js";
import { formatValue } from "../report/numbers.js";
import { rankingTable } from "../report/run-tables.js";
import { abbreviate } from "../support/errors.js";
import { shortPath } from "../support/files.js";
import { stepLine } from "./progress.js";
import { type RunFlags, runRequest } from "./request.js";
import {
  formatBlock,
  formatTable,
  print,
  printFailure,
  printJson,
  printNote,
  reserveStandardOutput,
} from "./terminal.js";

const METRICS_SHOWN = 12;

export async function run(operands: string[], flags: RunFlags): Promise<number> {
  if (flags.json) reserveStandardOutput();
  const result = await runRequest(operands, flags);
  if (flags.json) printJson(result, flags.debug);
  else printResult(result);
  printProblems(result, flags.debug);
  return EXIT_STATUS[result.status];
}

/** A step with no summary of its own shows its first metrics. */
export function printResult({ steps, dryRun, ranking, error }: RunResult): void {
  if (dryRun) {
    const width = steps.reduce((most, { id }) => Math.max(most, id.length), 0);
    return steps.forEach((step) => print(stepLine(step, width, true)));
  }
  if (error) return;
  const texts = steps.map(({ id, summary, metrics }) => {
    const rows = Object.entries(metrics).slice(0, METRICS_SHOWN);
    return summary.length === 0 && rows.length > 0
      ? formatTable([id, ""], rows)
      : summary.map(formatBlock).filter(Boolean).join("\n");
  });
  const files = [...new Set(steps.flatMap((step) => step.files))].map(shortPath);
  const parts = [
    ...(ranking ? [formatBlock(rankingTable(ranking))] : texts),
    files.length > 0 && `Wrote ${abbreviate(files, 8)}`,
  ];
  for (const part of parts) if (part) print(`\n${part}`);
}

export function printProblems({ steps, error }: RunResult, debug = false): void {
  for (const { id, limits } of steps) {
    for (const { metric, wanted, value } of limits.filter(({ met }) => !met)) {
      printNote(
        `missed: step "${id}" expects ${metric} ${wanted}, and ${value === null ? "did not give that metric" : `it is ${formatValue(value)}`}`,
      );
    }
  }
  if (error) printFailure(error, debug);
}
