import { existsSync } from "node:fs";
import { join } from "node:path";
import { DATABASE_FILE } from "../store/database.js";
import { reading, type Store } from "../store/store.js";
import { InputError, suggest } from "../support/errors.js";
import { compare, formatChanges, type Reading, readingsOf } from "./compare.js";
import { print, printExactly } from "./terminal.js";

interface Side {
  title: string;
  readings: Reading[];
  isStep: boolean;
}

export function diff(operands: string[], { out, all, json }: { out: string; all?: boolean; json?: boolean }): number {
  const before =
    operands.length > 0 ? sideOf(operands[0], out) : reading(out, (store) => runOf(store, previousRun(store)));
  if (before.isStep && operands.length < 2)
    throw new InputError(`there is nothing to compare step "${operands[0]}" with`, { hint: "Name two steps." });
  const after =
    operands.length > 1 ? sideOf(operands[1], out) : reading(out, (store) => runOf(store, store.completeRun()));
  if (before.isStep !== after.isStep)
    throw new InputError("a step cannot be compared with a whole run", {
      hint: "Name a step of an older run as in 3:yield.",
    });

  const changes = compare(before.readings, after.readings, !before.isStep).filter(
    ({ verdict }) => all === true || verdict !== "same",
  );
  if (json) printExactly(`${JSON.stringify({ before: before.title, after: after.title, changes })}\n`);
  else print(`${before.title} → ${after.title}\n${changes.length > 0 ? formatChanges(changes) : "No metric changed."}`);
  return 0;
}

function previousRun(store: Store): number {
  const run = store.completeRuns().at(-2);
  if (run === undefined)
    throw new InputError("there are not yet two complete runs to compare", { hint: "Run again, or name two steps." });
  return run;
}

function runOf(store: Store, run: number): Side {
  return { title: `run ${run}`, readings: readingsOf(store.db, run), isStep: false };
}

function sideOf(operand: string, out: string): Side {
  if (existsSync(join(operand, DATABASE_FILE)))
    return { ...reading(operand, (store) => runOf(store, store.completeRun())), title: operand };
  return reading(out, (store) => {
    if (/^\d+$/.test(operand)) return runOf(store, store.completeRun(operand));
    const number = /^(\d+):/.exec(operand)?.[1];
    const step = operand.slice(number === undefined ? 0 : number.length + 1);
    const run = store.completeRun(number);
    const all = readingsOf(store.db, run);
    const readings = all.filter((own) => own.step === step);
    if (readings.length === 0)
      throw new InputError(`run ${run} has no step "${step}" with metrics`, {
        hint: suggest(step, new Set(all.map((own) => own.step))),
      });
    return { title: `${step} of run ${run}`, readings, isStep: true };
  });
}
