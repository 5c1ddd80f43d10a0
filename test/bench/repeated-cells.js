/** What is saved by measuring the inside of a repeated cell once. Each block is measured both ways, in turn. */
import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { DEFAULT_EDGE_STEP, layoutOfDef, stackLayersOf } from "yieldflow/design";
import { measureLayout } from "yieldflow/faults";
import { readDef, readLef, readSource, Warnings } from "yieldflow/formats";
import { Meter } from "../../dist/core/faults/measure-tile.js";
import { DESIGNS } from "../support/peers.js";
import { folderWith } from "../support/run.js";
import { writeChip } from "./chip.js";

const LAW = { kind: "power", peak: 0.1, rise: 1, fall: 3 };

/** On the lowest layer of metal, which the cells are drawn on. */
async function compare(name, lef, def) {
  const libraries = readLef(lef.map(readSource), new Warnings());
  const layers = stackLayersOf(libraries.technology);
  const design = { ...libraries, ...readDef({ file: def }, libraries, new Warnings()) };
  const [plain, recalling] = [false, true].map((withCells) => ({ meter: new Meter(), withCells, seconds: 0 }));
  const contenders = [plain, recalling];
  function run(task, job) {
    if (task.name !== "measureTile") return task.run(job);
    // Whichever goes second finds the block in the processor's cache.
    const [first, second] = contenders.reverse().map((own) => {
      const started = performance.now();
      const result = own.meter.measure({ ...job, cells: own.withCells ? job.cells : undefined });
      own.seconds += (performance.now() - started) / 1000;
      return result;
    });
    deepStrictEqual(first, second);
    return first;
  }
  const map = async (task, count, inputAt) => Array.from({ length: count }, (_, i) => run(task, inputAt(i)));
  const options = { layers: [layers[0].name], mechanisms: ["short", "open"], lawOf: () => LAW };
  await measureLayout(layoutOfDef(design, layers, DEFAULT_EDGE_STEP), options, { map });
  const [before, after] = [plain, recalling].map(({ seconds }) => seconds);
  return `${name}, ${layers[0].name}: ${after.toFixed(2)} s against ${before.toFixed(2)} s, ${(after / before).toFixed(2)} of the time; ${recalling.meter.recalled} insides recalled`;
}

export const REPEATED_CELLS = {
  async "repeated-cells"() {
    const chip = join(folderWith(), "chip.def");
    writeChip(chip, 100_000);
    return [
      "the diagrams of shorts and opens, with the same results",
      await compare("aes45", DESIGNS.aes45.lef, DESIGNS.aes45.layout),
      await compare("100,000 cells", DESIGNS.pll130.lef, chip),
    ];
  },
};
