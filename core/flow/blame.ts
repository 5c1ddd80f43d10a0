/** The one place where an error from a plugin's code gets its plugin, file, line and excerpt. */
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { InputError, messageOf, StepError, type Where } from "../support/errors.js";

/** Errors that say already whose they are. */
const blamed = new WeakSet<object>();

/** `files` are the plugin's own: the first line of the stack that lies in one of them is taken as the place. */
export function blame(error: unknown, culprit: string, files: readonly string[], Kind?: typeof StepError): StepError {
  if (error instanceof StepError && blamed.has(error)) return error;
  const known = error instanceof StepError ? error : undefined;
  const Result = Kind ?? (known?.exitCode === 2 ? InputError : StepError);
  const where = known?.where ?? placeOf(error, files);
  const result = new Result(`${culprit}: ${messageOf(error).split("\n")[0].trim()}`, {
    where,
    hint: known?.hint,
    cause: known?.cause ?? error,
  });
  blamed.add(result);
  return result;
}

function placeOf(error: unknown, files: readonly string[]): Where | undefined {
  if (!(error instanceof Error)) return undefined;
  for (const frame of `${error.message}\n${error.stack ?? ""}`.split("\n")) {
    for (const file of files) {
      const name = [`${file}:`, `${pathToFileURL(file).href}:`].find((form) => frame.includes(form));
      const line = name === undefined ? NaN : parseInt(frame.slice(frame.indexOf(name) + name.length));
      if (line > 0) return { file, line, excerpt: lineOf(file, line) };
    }
  }
  return undefined;
}

function lineOf(file: string, line: number): string | undefined {
  try {
    return readFileSync(file, "utf8").split("\n")[line - 1].trim().slice(0, 200);
  } catch {
    return undefined; // The file has changed since it was loaded.
  }
}
