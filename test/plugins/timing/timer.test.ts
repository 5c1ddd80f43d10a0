import fc from "fast-check";
import { expect, test } from "vitest";
import { READ_EXAMPLE, testFlow } from "yieldflow/testing";
import { estimatedWires, steinerTree, Timer, worstPaths } from "yieldflow/timing";
import { libraryOf } from "../../support/liberty.js";
import { slacksOf, timerOf } from "../../support/timing.js";

/** In ps. A gate takes 10 from A and 20 from B, a register 30, and setup and hold are 5 and 2. */
const tables = (time) => ["cell_rise", "cell_fall"].map((name) => `${name} (scalar) { values (${time}); }`).join(" ");
const arc = (from, time, more = "") => `timing () { related_pin : ${from}; ${more} ${tables(time)} }`;
const check = (type, time) =>
  `timing () { related_pin : C; timing_type : ${type}; rise_constraint (scalar) { values (${time}); } fall_constraint (scalar) { values (${time}); } }`;
const register = (name, group, edge, more = "") => `cell (${name}) { ${group} pin (C) { direction : input; }
  pin (D) { direction : input; ${check(`setup_${edge}`, 5)} ${check(`hold_${edge}`, 2)} }
  pin (Q) { direction : output; function : S; ${arc("C", 30, "timing_type : rising_edge;")} ${more} } }`;
const lib =
  libraryOf(`cell (AND) { pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A B"; ${arc("A", 10)} ${arc("B", 20)} } }
${register("FF", "ff (S, N) { next_state : D; clocked_on : C; }", "rising")}
${register("LATCH", "latch (S, N) { data_in : D; enable : C; }", "falling", arc("D", 15, "timing_sense : positive_unate;"))}`);

const timed = (body, sdc) =>
  timerOf({
    lib,
    verilog: `module t (input c, a, output y);\n${body}\nendmodule`,
    sdc: `create_clock -period 100 c\n${sdc}`,
  });
const picoseconds = (timer, hold = false) =>
  Object.fromEntries(
    Object.entries(slacksOf(timer, hold)).map(([pin, slack]) => [pin, Math.round(1e6 * slack) / 1000]),
  );
const DIAMOND = "FF f (.C(c), .D(y), .Q(q)); AND g (.A(q), .B(q), .Y(n)), h (.A(n), .B(a), .Y(y));";

test.each([
  ["", 100 - 5 - 60, 50 - 2],
  ["set_case_analysis 1 g/B", 100 - 5 - 50, 50 - 2],
  ["set_false_path -through g/A", 100 - 5 - 60, 60 - 2],
  ["set_multicycle_path 2 -to f/D", 200 - 5 - 60, 50 - 2 - 100],
  ["set_input_delay 70 -clock c a; set_clock_uncertainty 3 c", 100 - 3 - 5 - 90, 50 - 2 - 3],
])("slacks worked out by hand, with %j", (sdc, setup, hold) => {
  const timer = timed(DIAMOND, sdc);
  expect([picoseconds(timer), picoseconds(timer, true)]).toEqual([{ "f/D": setup }, { "f/D": hold }]);
});

test.each([
  [40, { "l/D": 10, y: 100 - 50 - 30 }],
  [80, { "l/D": 0, y: 100 - 80 - 15 }],
  [99, { "l/D": -4, y: 100 - 95 - 15 }],
])("a latch that opens at 50 ps and gets its data at %i", (arrival, expected) => {
  const verilog = "module t (input c, a, output y); LATCH l (.C(c), .D(a), .Q(y)); endmodule";
  const sdc = `create_clock -period 100 -waveform {50 100} c; create_clock -name v -period 100; set_input_delay ${arrival} -clock v a; set_output_delay 0 -clock v y`;
  expect(picoseconds(timerOf({ lib, verilog, sdc }))).toEqual(expected);
});

test("a loop is broken, and the rest is timed", () => {
  const timer = timed("FF f (.C(c), .D(y), .Q(q)); AND g (.A(q), .B(y), .Y(y));", "");
  expect([timer.graph.loops.length, picoseconds(timer)]).toEqual([1, { "f/D": 55 }]);
});

test("the k worst paths are all the paths, in order", () => {
  const paths = worstPaths(timed(DIAMOND, "set_input_delay 1 -clock c a"), 100);
  const both = (text) => [text, text];
  expect(
    paths.map(({ slack, points }) => `${Math.round(1000 * slack)} ${points.map(({ pin }) => pin).join(" ")}`),
  ).toEqual(["35 f/C f/Q g/B g/Y h/A h/Y f/D", "45 f/C f/Q g/A g/Y h/A h/Y f/D", "74 a h/B h/Y f/D"].flatMap(both));
});

test("a Steiner tree of three pins is as long as half their box's perimeter", () => {
  const point = fc.tuple(fc.nat(100), fc.nat(100));
  const property = fc.property(fc.tuple(point, point, point), (pins) => {
    const points = [...pins];
    const length = steinerTree(points).reduce(
      (sum, [a, b]) => sum + Math.abs(points[a][0] - points[b][0]) + Math.abs(points[a][1] - points[b][1]),
      0,
    );
    const span = (axis) => Math.max(...pins.map((pin) => pin[axis])) - Math.min(...pins.map((pin) => pin[axis]));
    expect(length).toBe(span(0) + span(1));
  });
  fc.assert(property);
});

test.each([0.0005, 0.02])(
  "after any edits, kept or undone, incremental timing equals a full update to the last bit: %f kΩ/µm",
  async (resistance) => {
    const collect = ["netlist", "liberty", "constraints", "library", "placement", "floorplan"];
    const { datasets } = await testFlow({ steps: [READ_EXAMPLE], collect });
    const timerFor = (design) =>
      new Timer({ ...design, wires: estimatedWires(design, () => ({ resistance, capacitance: 0.0002 })) });
    const { cells, cellOf } = datasets.netlist;
    const sized = [...cellOf.keys()].filter((instance) => /INV|BUF/.test(cells[cellOf[instance]]));
    const logic = [...cellOf.keys()].filter((instance) => !/FILL|TAP/.test(cells[cellOf[instance]]));
    const edit = fc.record({
      kind: fc.nat(2),
      pick: fc.nat(),
      x: fc.nat(40_000),
      y: fc.nat(40_000),
      undo: fc.boolean(),
      look: fc.boolean(),
    });
    const property = fc.property(fc.array(edit, { minLength: 5, maxLength: 30 }), (edits) => {
      const [live, fresh] = [structuredClone(datasets), structuredClone(datasets)];
      const [timer, scales] = [timerFor(live), new Map()];
      for (const { kind, pick, x, y, undo, look } of edits) {
        const instance = kind === 0 ? sized[pick % sized.length] : logic[pick % logic.length];
        const type = cells[cellOf[instance]].replace(/\d$/, x % 2 ? "2" : "4");
        timer.begin();
        [
          () => timer.swap(instance, type),
          () => timer.scale(instance, 0.5 + x / 40_000),
          () => timer.move(instance, x, y),
        ][kind]();
        if (look) timer.worstSlack();
        timer[undo ? "undo" : "keep"]();
        if (undo) continue;
        if (kind === 0) fresh.netlist.cellOf[instance] = fresh.netlist.cells.push(type) - 1;
        else if (kind === 1) scales.set(instance, 0.5 + x / 40_000);
        else [fresh.placement.x[instance], fresh.placement.y[instance]] = [x, y];
      }
      // A swap leaves the pins where the old cell had them.
      const placed = { ...fresh, netlist: datasets.netlist };
      const full = new Timer({
        ...fresh,
        wires: estimatedWires(placed, () => ({ resistance, capacitance: 0.0002 })),
      });
      for (const [instance, factor] of scales) full.scale(instance, factor);
      expect([slacksOf(timer, false), slacksOf(timer, true)]).toEqual([slacksOf(full, false), slacksOf(full, true)]);
    });
    fc.assert(property, { numRuns: 25 });
  },
);

test("the step times the example from each kind of wire, and draws its worst paths", async () => {
  const sources = ["none", "estimate", "routed"].map((parasitics) => ({ uses: "timing", with: { parasitics } }));
  const { steps, warnings, files } = await testFlow({ steps: [READ_EXAMPLE, ...sources, "report"] });
  const [none, estimate, routed] = steps.slice(1, 4).map(({ metrics }) => metrics.timing__min_period);
  expect([none < estimate, Math.abs(estimate / routed - 1) < 0.05, warnings]).toEqual([true, true, []]);
  expect(steps[3].metrics.timing__setup__ws).toBeCloseTo(2 - routed, 9);
  expect(files["report.html"].toString()).toMatch(/Setup slack of endpoints[^]*"paths":\[\{"label":"1"/);
});
