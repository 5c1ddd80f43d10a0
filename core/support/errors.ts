/** Errors and warnings for people: each says where, what went wrong, and what to do about it. */
import { closest, distance } from "fastest-levenshtein";

export interface Where {
  file: string;
  line?: number;
  column?: number;
  /** Offset into a binary file, after decompression. */
  byte?: number;
  /** The text of the line, or the part of it near the fault. */
  excerpt?: string;
}

export interface ErrorDetails {
  where?: Where;
  hint?: string;
  cause?: unknown;
}

/** An error as plain data, for `--json` and for crossing threads. */
export interface Failure {
  message: string;
  exitCode: 1 | 2;
  where?: Where;
  hint?: string;
  stack?: string;
}

/** Something went wrong while work was being done. Exit status 1. */
export class StepError extends Error {
  readonly exitCode: 1 | 2 = 1;
  where?: Where;
  hint?: string;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.where = details.where;
    this.hint = details.hint;
  }
}

/** A flow, option or input file is at fault. Exit status 2. */
export class InputError extends StepError {
  override readonly exitCode = 2;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system or SQLite error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

export function toFailure(error: unknown): Failure {
  const origin = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const stack = origin instanceof Error ? origin.stack : undefined;
  if (!(error instanceof StepError)) return { message: messageOf(error), exitCode: 1, stack };
  return { message: error.message, exitCode: error.exitCode, where: error.where, hint: error.hint, stack };
}

export function fromFailure(failure: Failure): StepError {
  const error = new (failure.exitCode === 2 ? InputError : StepError)(failure.message, failure);
  error.stack = failure.stack;
  return error;
}

export function formatWhere({ file, line, column, byte }: Where): string {
  if (byte !== undefined) return `${file}: byte ${byte}`;
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

/** A hint for a name that is not among `known`: the nearest one if it is near, or else the choices. */
export function suggest(name: string, known: Iterable<string>): string {
  const choices = [...known];
  if (choices.length === 0) return "There are none to choose from.";
  const lower = choices.map((choice) => choice.toLowerCase());
  const nearest = closest(name.toLowerCase(), lower);
  if (distance(name.toLowerCase(), nearest) <= Math.max(2, name.length / 3)) {
    return `Did you mean "${choices[lower.indexOf(nearest)]}"?`;
  }
  return `Choose from: ${abbreviate(choices, 24)}.`;
}

/** The first few of a list, and how many more there are. */
export function abbreviate(items: readonly string[], most = 5): string {
  const rest = items.length - most;
  return items.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** Finding a place reads the file, so only this many different warnings get one. */
const MOST_PLACES = 100;

/** Collects warnings; one that recurs is counted and shown once, at its first place. */
export class Warnings {
  private readonly seen = new Map<string, { where?: Where; count: number }>();
  /** How many have been added, counting those that repeat. */
  count = 0;

  /** `where` is a function because finding a line is costly and only the first is needed. */
  add(message: string, where?: () => Where): void {
    this.count++;
    const entry = this.seen.get(message);
    if (entry) entry.count++;
    else this.seen.set(message, { where: this.seen.size < MOST_PLACES ? where?.() : undefined, count: 1 });
  }

  list(): string[] {
    return [...this.seen].map(
      ([message, { where, count }]) =>
        (where ? `${formatWhere(where)}: ` : "") + message + (count > 1 ? ` (${count} times)` : ""),
    );
  }
}
