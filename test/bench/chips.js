/** Whole chips, from DEF or GDS to yield by the built-in flow, with all layers and mechanisms. */
import { deepStrictEqual } from "node:assert";
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { DESIGNS } from "../support/peers.js";
import { folderWith, metricsOf } from "../support/run.js";
import { describeChip, writeChip } from "./chip.js";
import { medians } from "./measure.js";
import { cold, figures, run } from "./runs.js";

const metricsIn = ({ stdout }) => metricsOf(JSON.parse(stdout));

function chipOf(cells, format = "def") {
  const [folder, file] = [folderWith(), `chip.${format}`];
  const description = `${describeChip(writeChip(join(folder, file), cells))} of ${format.toUpperCase()}`;
  const argsFor = (jobs) => [file, ...(format === "def" ? DESIGNS.pll130.lef : []), "--jobs", String(jobs)];
  return { folder, description, argsFor, measure: (jobs) => cold(folder, ...argsFor(jobs)) };
}

/** Leaves nothing to reuse but the tasks, and returns the size of their outputs in MB. */
function forgetAllButTasks(folder) {
  const db = new Sqlite(join(folder, "out", "design.db"));
  db.exec(`DELETE FROM stored_memos; DELETE FROM stored_blobs; DELETE FROM stored_pieces;
    UPDATE stored_results SET key = NULL; UPDATE stored_tables SET hash = id`);
  const bytes = db.prepare("SELECT total(length(bytes)) FROM stored_tasks").pluck().get();
  db.close();
  return Math.round(bytes / 1e6);
}

async function growth(format) {
  const small = chipOf(100_000, format);
  const two = await small.measure(2);
  rmSync(small.folder, { recursive: true });

  const large = chipOf(1_000_000, format);
  const whole = await large.measure(2);
  const { steps } = JSON.parse(whole.stdout);
  const { computed, reused } = steps.find(({ uses }) => uses === "critical-area").tasks;
  const stored = statSync(join(large.folder, "out", "design.db")).size / 1e9;
  rmSync(large.folder, { recursive: true });
  return [
    small.description,
    `two jobs ${figures(two)}`,
    large.description,
    `two jobs ${figures(whole)}, ${(whole.seconds / two.seconds).toFixed(1)} times as long; ${computed} of ${computed + reused} tasks; a database of ${stored.toFixed(1)} GB`,
    steps.map(({ id, seconds }) => `${id} ${seconds.toFixed(1)} s`).join("; "),
  ];
}

export const CHIPS = {
  async "two-jobs"() {
    const { folder, description, argsFor, measure } = chipOf(100_000);
    const [one, two] = await medians(3, [() => measure(1), () => measure(2)]);
    deepStrictEqual(metricsIn(one), metricsIn(two));
    const outputs = forgetAllButTasks(folder);
    // What is left is the work that no other core or node can take.
    const serial = await run(folder, ...argsFor(1));
    deepStrictEqual(metricsIn(serial), metricsIn(two));
    return [
      description,
      `one job ${figures(one)}; two ${figures(two)}, ${(one.seconds / two.seconds).toFixed(2)} times as fast, with the same metrics`,
      `all but the tasks ${figures(serial)}; their outputs ${outputs} MB`,
    ];
  },

  "whole-chip": () => growth("def"),
  "whole-gds": () => growth("gds"),
};
