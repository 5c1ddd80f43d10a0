/** The files that steps write under `--out`. */
import { isAbsolute, relative, resolve, sep } from "node:path";
import { DATABASE_FILE, LOCK_FILE } from "../store/database.js";
import type { Store } from "../store/store.js";
import { InputError, type Where } from "../support/errors.js";
import { writeWhole } from "../support/files.js";
import { hashFile } from "./inputs.js";
import type { StepOutcome } from "./outcome.js";

const METRICS_FILE = "metrics.json";

export function outputPath(out: string, name: string, where?: Where): string {
  const path = resolve(out, name);
  const inside = relative(out, path);
  if (inside === "" || inside.split(sep)[0] === ".." || isAbsolute(inside)) {
    throw new InputError(`"${name}" is not a file inside the output folder`, {
      where,
      hint: "Give a path relative to --out.",
    });
  }
  if (inside.startsWith(DATABASE_FILE) || inside === LOCK_FILE || inside === METRICS_FILE) {
    throw new InputError(`"${name}" is a file that Yieldflow keeps for itself`, {
      where,
      hint: "Choose another name.",
    });
  }
  return path;
}

/** Makes the files on disk those of a stored result, touching none that is right already. Returns their paths. */
export function restoreFiles(store: Store, files: Record<string, string>, out: string): string[] {
  return Object.entries(files).map(([name, hash]) => {
    const path = outputPath(out, name);
    if (hashFile(path) !== hash) writeWhole(path, store.blob(hash));
    return path;
  });
}

/** Flat, as other flows write it, with the last value of each metric among `final`; and under `steps`, all by step. */
export function writeMetrics(out: string, final: StepOutcome[], all: StepOutcome[]): void {
  const flat = Object.fromEntries(final.flatMap(({ metrics }) => Object.entries(metrics)));
  const steps = Object.fromEntries(all.filter(({ skipped }) => !skipped).map(({ id, metrics }) => [id, metrics]));
  writeWhole(resolve(out, METRICS_FILE), `${JSON.stringify({ ...flat, steps }, null, 2)}\n`);
}
