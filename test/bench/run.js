/** `npm run bench [name...]`: each figure is a ratio to a peer that is measured in the same run. */
import { deepStrictEqual, notDeepStrictEqual } from "node:assert";
import { readFileSync, utimesSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { dataFile, DESIGNS, REFERENCE, referenceArgs } from "../support/peers.js";
import { folderWith, metricsOf, removeFolders, watchJson } from "../support/run.js";
import { timerOf } from "../support/timing.js";
import { FAULTS } from "./faults.js";
import { LEAKAGE } from "./leakage.js";
import { LITHO } from "./litho.js";
import { measure, medians } from "./measure.js";
import { PLACE } from "./place.js";
import { cold, figures, openSta, run } from "./runs.js";
import { describeChip, moveWire, writeChip } from "./chip.js";
import { CHIPS } from "./chips.js";
import { CLOCK_EDGES } from "./clock-edges.js";
import { REPEATED_CELLS } from "./repeated-cells.js";
import { TRADE_OFFS } from "./trade-offs.js";
import { YIELD } from "./yield.js";

const BENCHMARKS = {
  async "critical-area"() {
    const design = DESIGNS.simon130;
    const layers = ["li1", "mcon", "met1", "via", "met2", "via2", "met3", "via3", "met4"];
    const sizes = Array.from({ length: 16 }, (_, i) => (2 * (i + 1)) / 10);
    const steps = [
      { uses: "read-design", with: { gds: design.layout } },
      { uses: "critical-area", with: { layers, sizes, mechanisms: ["short", "via_block"] } },
    ];
    const folder = folderWith({ "flow.yaml": { steps } });
    const [ours, theirs] = await medians(3, [
      () => cold(folder, "flow.yaml"),
      () => measure(REFERENCE, referenceArgs(design, layers, sizes)),
    ]);
    const metrics = metricsOf(JSON.parse(ours.stdout));
    const gap = Math.max(
      ...Object.entries(JSON.parse(theirs.stdout).metrics).map(
        ([name, value]) => Math.abs(metrics[name] - value) / (value || 1),
      ),
    );
    return [
      "simon130, shorts and via blocks, 9 layers, 16 sizes, cold cache",
      `Yieldflow ${figures(ours)}; KLayout booleans ${figures(theirs)}`,
      `${(theirs.seconds / ours.seconds).toFixed(1)} times as fast, in ${(ours.megabytes / theirs.megabytes).toFixed(2)} of the memory; largest relative difference ${gap.toExponential(1)}`,
    ];
  },

  async timing() {
    const files = {
      verilog: dataFile("designs", "aes45", "netlist.v"),
      sdc: dataFile("designs", "aes45", "constraints.sdc"),
    };
    const lib = gunzipSync(readFileSync(dataFile("nangate45", "typ.lib.gz")));
    const steps = [{ uses: "read-design", with: { ...files, liberty: "a.lib" } }, { uses: "timing" }];
    const folder = folderWith({ "flow.yaml": { steps }, "a.lib": lib });
    const [ours, theirs] = await medians(5, [() => cold(folder, "flow.yaml"), openSta()]);

    // Each swap gives a random gate its next size, and asks for the worst slack.
    const timer = timerOf({ lib, verilog: readFileSync(files.verilog), sdc: readFileSync(files.sdc) });
    const sized = timer.graph.timings.flatMap(({ cell }, instance) =>
      /^(INV|BUF|N?AND\d|N?OR\d|AOI2[12]|OAI2[12])_X[124]$/.test(cell.name) ? [instance] : [],
    );
    const choices = fc.sample(fc.noBias(fc.nat(sized.length - 1)), { numRuns: 100_000, seed: 1 });
    timer.update();
    let swaps = 0;
    for (const end = performance.now() + 1000 * theirs.seconds; performance.now() < end; timer.worstSlack()) {
      const instance = sized[choices[swaps++]];
      timer.swap(
        instance,
        timer.graph.timings[instance].cell.name.replace(/\d$/, (size) => ({ 1: 2, 2: 4, 4: 1 })[size]),
      );
    }
    return [
      "aes45 from files to slacks, with the wire load, cold cache",
      `Yieldflow ${figures(ours)}; OpenSTA ${figures(theirs)}`,
      `${(ours.seconds / theirs.seconds).toFixed(2)} times as long; ${swaps} incremental swaps in OpenSTA's time`,
    ];
  },

  ...LITHO,
  ...PLACE,
  ...LEAKAGE,
  ...TRADE_OFFS,
  ...YIELD,
  ...CLOCK_EDGES,
  ...FAULTS,
  ...CHIPS,
  ...REPEATED_CELLS,

  async cached() {
    const folder = folderWith();
    await run(folder, "example");
    const [ours, node] = await medians(11, [
      () => run(folder, "example"),
      () => measure(process.execPath, ["-e", "0"]),
    ]);
    return [
      "the example, fully cached",
      `Yieldflow ${ours.seconds.toFixed(3)} s; node -e 0 ${node.seconds.toFixed(3)} s`,
      `${(ours.seconds / (4 * node.seconds + 0.5)).toFixed(2)} of (4 × node + 0.5 s)`,
    ];
  },

  async watch() {
    const { lef } = DESIGNS.pll130;
    const folder = folderWith();
    const chip = writeChip(join(folder, "chip.def"), 100_000);
    const watch = watchJson(folder, "chip.def", ...lef, "--out", "watched");
    const after = async (change) => {
      change();
      const started = performance.now();
      const result = await watch.next(600);
      if (result.status !== "ok") throw new Error(JSON.stringify(result.error));
      return { ...result, seconds: (performance.now() - started) / 1000 };
    };
    const first = await watch.next(600);
    let last;
    const [edited] = await medians(3, [async () => (last = await after(() => moveWire(join(folder, "chip.def"), 10)))]);
    const touched = await after(() => utimesSync(join(folder, "chip.def"), new Date(), new Date()));
    watch.child.kill();
    const fresh = await cold(folder, "chip.def", ...lef);
    notDeepStrictEqual(last.metrics, first.metrics);
    deepStrictEqual(last.metrics, metricsOf(JSON.parse(fresh.stdout)));
    const { computed, reused } = edited.steps.find(({ uses }) => uses === "critical-area").tasks;
    return [
      `${describeChip(chip)} of DEF; the built-in flow`,
      `cold ${figures(fresh)}; one wire moved ${figures(edited)}, ${computed} of ${computed + reused} tasks; touched ${figures(touched)}, ${touched.steps.filter(({ cached }) => !cached).length} steps`,
      `${(edited.seconds / fresh.seconds).toFixed(2)} of the cold time, with the same metrics`,
    ];
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
console.log(`Node ${process.version}, ${availableParallelism()} cores`);
try {
  for (const name of names) {
    if (!Object.hasOwn(BENCHMARKS, name))
      throw new Error(`There is no benchmark "${name}". Choose from: ${Object.keys(BENCHMARKS).join(", ")}.`);
    console.log(`\n${name}: ${(await BENCHMARKS[name]()).join("\n  ")}`);
  }
} finally {
  removeFolders();
}
