import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { dataFile, DESIGNS, timingReference } from "../support/peers.js";
import { folderWith, runJson, yieldflow } from "../support/run.js";
import { slacksOf, timerOf } from "../support/timing.js";

const libraryText = (kit) => gunzipSync(readFileSync(dataFile(kit, "typ.lib.gz"))).toString();
const within = (slacks, tolerance) =>
  Object.fromEntries(
    Object.entries(slacks).map(([pin, slack]) => [
      pin.replaceAll("\\", ""),
      expect.closeTo(slack, -Math.log10(2 * tolerance)),
    ]),
  );
const DESIGN = {
  gcd45: ["nangate45", { lef: DESIGNS.gcd45.lef, def: DESIGNS.gcd45.layout }],
  aes45: ["nangate45", { verilog: dataFile("designs", "aes45", "netlist.v") }],
  "gcd130-timing": ["sky130hd", { verilog: dataFile("designs", "gcd130-timing", "netlist.v") }],
};

function compare(name, { parasitics, edit = (text) => text }) {
  const [kit, design] = DESIGN[name];
  const folder = folderWith({ "a.lib": edit(libraryText(kit)) });
  const given = {
    liberty: join(folder, "a.lib"),
    sdc: dataFile("designs", name, "constraints.sdc"),
    spef: parasitics === "spef" ? dataFile("designs", name, "routed.spef") : undefined,
  };
  const flow = join(
    folderWith({
      "flow.yaml": {
        steps: [
          { uses: "read-design", with: { ...design, ...given } },
          { uses: "timing", with: { parasitics } },
        ],
      },
    }),
    "flow.yaml",
  );
  const { metrics } = runJson(folder, flow);
  const rows = JSON.parse(yieldflow(folder, "query", "--json", "SELECT * FROM endpoints").stdout);
  const [setup, hold] = ["setup_slack", "hold_slack"].map((column) =>
    Object.fromEntries(rows.map((row) => [row.pin, row[column]])),
  );
  return { metrics, setup, hold, theirs: timingReference(design.def ?? design.verilog, given) };
}

test.each(
  Object.keys(DESIGN).flatMap((name) => [
    [name, "without"],
    [name, "with"],
  ]),
)("every endpoint of %s is within 1 ps of OpenSTA, %s the wire load", (name, load) => {
  const { setup, hold, metrics, theirs } = compare(name, {
    parasitics: "none",
    edit: (text) => (load === "with" ? text : text.replace(/default_wire_load\s*:.*/, "")),
  });
  expect({ setup, hold }).toEqual({
    setup: within(theirs.setup_endpoints, 0.001),
    hold: within(theirs.hold_endpoints, 0.001),
  });
  expect(metrics.timing__setup__tns).toBeCloseTo(theirs.timing__setup__tns, 1);
});

test.each(["gcd45", "gcd130-timing"])("and so is every endpoint of %s with its SPEF", (name) => {
  const { setup, hold, theirs } = compare(name, { parasitics: "spef" });
  expect({ setup, hold }).toEqual({
    setup: within(theirs.setup_endpoints, 0.001),
    hold: within(theirs.hold_endpoints, 0.001),
  });
});

test.each(["routed", "estimate"])("%s wires give gcd45 a worst path within a fiftieth of the SPEF's", (parasitics) => {
  const [own, extracted] = [parasitics, "spef"].map(
    (source) => compare("gcd45", { parasitics: source }).metrics.timing__min_period,
  );
  expect(Math.abs(own / extracted - 1)).toBeLessThan(0.02);
});

const CIRCUIT = `module top (clk, clk2, rst, a, b, mode, y, z);
input clk; input clk2; input rst; input a; input b; input mode; output y; output z;
CLKBUF_X1 cb (.A(clk), .Z(c));
DFFR_X1 f1 (.D(a), .CK(c), .RN(rst), .Q(q1));
DFF_X1 div (.D(dn), .CK(c), .Q(half), .QN(dn));
INV_X1 ci (.A(c), .ZN(cn));
XOR2_X1 x1 (.A(q1), .B(b), .Z(n1));
MUX2_X1 m (.A(n1), .B(q1), .S(mode), .Z(n2));
NAND2_X1 g (.A1(n2), .A2(one), .ZN(n3));
LOGIC1_X1 tie (.Z(one));
DFF_X1 f2 (.D(n3), .CK(clk2), .Q(q2));
DFF_X1 f3 (.D(n2), .CK(half), .Q(q3));
DFF_X1 f4 (.D(n3), .CK(cn), .Q(q4));
CLKGATE_X1 icg (.CK(c), .E(q2), .GCK(gc));
AND2_X1 ag (.A1(c), .A2(q4), .ZN(ac));
DFF_X1 f5 (.D(q3), .CK(gc), .Q(y));
DFF_X1 f6 (.D(n1), .CK(ac), .Q(q6));
DLL_X1 l1 (.D(n3), .GN(c), .Q(p1));
XOR2_X1 x2 (.A(p1), .B(q6), .Z(n4));
DLH_X1 l2 (.D(n4), .G(c), .Q(p2));
BUF_X1 ob (.A(p2), .Z(z));
endmodule
`;
const clocks = (period) => `create_clock -name clk -period ${period} [get_ports clk]
create_clock -name clk2 -period ${1.5 * period} -waveform {0.1 0.3} [get_ports clk2]
create_generated_clock -name half -source [get_ports clk] -divide_by 2 [get_pins div/Q]
set_input_delay 0.05 -clock clk {a b rst mode}
set_output_delay 0.03 -clock clk {y z}
`;

test.each([
  ["several clocks, gates, latches and a reset", ""],
  [
    "latency and uncertainty",
    "set_clock_latency 0.1 clk\nset_clock_latency -source 0.04 clk2\nset_clock_uncertainty -setup 0.02 clk\nset_clock_uncertainty 0.05 -from clk -to clk2",
  ],
  ["propagated clocks", "set_propagated_clock [all_clocks]\nset_input_transition 0.05 [all_inputs]"],
  [
    "drivers, loads and more delays",
    "set_driving_cell -lib_cell INV_X1 -input_transition_rise 0.02 {a b}\nset_load 12 y\nset_input_delay -max -add_delay 0.2 -clock clk2 -clock_fall b\nset_output_delay -min -0.1 -clock clk y",
  ],
  [
    "false paths",
    "set_false_path -from [get_ports b] -through [get_pins m/Z]\nset_false_path -hold -to [get_pins f6/D]\nset_false_path -from f1 -to [get_clocks half]",
  ],
  [
    "multicycle paths",
    "set_multicycle_path 2 -to [get_pins f4/D]\nset_multicycle_path 3 -start -from [get_clocks clk] -to [get_clocks clk2]\nset_multicycle_path 1 -hold -from [get_clocks clk] -to [get_clocks clk2]",
  ],
  ["clock groups", "set_clock_groups -asynchronous -group {clk half} -group clk2"],
  ["case analysis", "set_case_analysis 1 mode\nset_case_analysis 0 b"],
  ["latches that borrow", "", 0.34],
])("%s agree with OpenSTA within 1 ps", (_, more, period = 1) => {
  const files = { "a.lib": libraryText("nangate45"), "a.v": CIRCUIT, "a.sdc": `${clocks(period)}${more}\n` };
  const folder = folderWith(files, "yieldflow-");
  const theirs = timingReference(join(folder, "a.v"), { liberty: join(folder, "a.lib"), sdc: join(folder, "a.sdc") });
  const timer = timerOf({ lib: files["a.lib"], verilog: CIRCUIT, sdc: files["a.sdc"] });
  expect({ setup: slacksOf(timer, false), hold: slacksOf(timer, true) }).toEqual({
    setup: within(theirs.setup_endpoints, 0.001),
    hold: within(theirs.hold_endpoints, 0.001),
  });
});
