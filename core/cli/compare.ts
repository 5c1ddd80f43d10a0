/** How metrics moved between two runs or steps. */
import { formatNumber, formatValue } from "../report/numbers.js";
import type { Database } from "../store/database.js";
import { formatTable } from "./terminal.js";

export interface Reading {
  step: string;
  name: string;
  value: number | string;
  unit: string | null;
  better: "higher" | "lower" | null;
}

export interface Change {
  step: string;
  name: string;
  unit: string | null;
  before: number | string | null;
  after: number | string | null;
  verdict: "better" | "worse" | "changed" | "same" | "added" | "removed";
}

export function readingsOf(db: Database, run: number): Reading[] {
  return db
    .prepare<[number], Reading>("SELECT step, name, value, unit, better FROM metric_history WHERE run = ?")
    .all(run);
}

/** Metrics are paired by step and name, or by name alone if two steps are being compared. */
export function compare(before: Reading[], after: Reading[], byStep = true): Change[] {
  const keyed = (readings: Reading[]) =>
    new Map(readings.map((reading) => [JSON.stringify([byStep && reading.step, reading.name]), reading]));
  const [old, now] = [keyed(before), keyed(after)];
  return Array.from(new Map([...old, ...now]), ([key, { step, name, unit, better }]) => {
    const [a = null, b = null] = [old.get(key)?.value, now.get(key)?.value];
    const judged =
      better !== null && typeof a === "number" && typeof b === "number"
        ? b > a === (better === "higher")
          ? "better"
          : "worse"
        : "changed";
    return {
      step,
      name,
      unit,
      before: a,
      after: b,
      verdict: a === b ? "same" : a === null ? "added" : b === null ? "removed" : judged,
    };
  });
}

export function formatChanges(changes: Change[]): string {
  const rows = changes.map(({ step, name, unit, before, after, verdict }) => {
    const moved = typeof before === "number" && typeof after === "number" && before !== after;
    const sign = moved && after > before ? "+" : "";
    const share =
      moved && before !== 0 ? ` (${sign}${formatNumber((100 * (after - before)) / Math.abs(before), 2)}%)` : "";
    return [step, name, before, after, unit, moved ? sign + formatValue(after - before) + share : "", verdict];
  });
  return formatTable(["Step", "Metric", "Before", "After", "Unit", "Change", ""], rows);
}
