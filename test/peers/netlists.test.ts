import { join } from "node:path";
import { expect, test } from "vitest";
import { testFlow } from "yieldflow/testing";
import { dataFile, DESIGNS, timingReference } from "../support/peers.js";
import { folderWith, runJson, yieldflow } from "../support/run.js";

const netlist = (name) => dataFile("designs", name, "netlist.v");

test.each([
  ["gcd45", "nangate45", { lef: DESIGNS.gcd45.lef, def: DESIGNS.gcd45.layout }],
  ["aes45", "nangate45", { verilog: netlist("aes45") }],
  ["gcd130-timing", "sky130hd", { verilog: netlist("gcd130-timing") }],
])(
  "OpenSTA finds the same slacks in the Verilog and Liberty written of %s as in the originals",
  (name, kit, design) => {
    const [liberty, sdc] = [dataFile(kit, "typ.lib.gz"), dataFile("designs", name, "constraints.sdc")];
    const folder = folderWith({
      "flow.yaml": {
        steps: [
          { uses: "read-design", with: { ...design, liberty } },
          { uses: "write-verilog" },
          { uses: "write-liberty" },
        ],
      },
    });
    expect(runJson(folder, "flow.yaml").exit).toBe(0);
    const original = timingReference(design.def ?? design.verilog, { liberty, sdc });
    const written = timingReference(join(folder, "out", "design.v"), {
      liberty: join(folder, "out", "cells.lib"),
      sdc,
    });
    expect(Object.keys(original.setup_endpoints).length).toBeGreaterThan(50);
    expect({ ...written, seconds: 0 }).toEqual({ ...original, seconds: 0 });
  },
);

test("aes45 leaks the same from its DEF and its Verilog, and simulation is within 1% of propagation", async () => {
  const liberty = dataFile("nangate45", "typ.lib.gz");
  const read = (design) => ({ uses: "read-design", with: { ...design, liberty } });
  const { lef, layout: def } = DESIGNS.aes45;
  const { steps } = await testFlow({
    steps: [
      read({ verilog: netlist("aes45") }),
      "leakage",
      read({ lef, def }),
      "leakage",
      { uses: "leakage", with: { method: "simulate" } },
    ],
  });
  const [verilog, placed, simulated] = [1, 3, 4].map((i) => steps[i].metrics.power__leakage__total);
  expect(placed / verilog).toBeCloseTo(1, 6);
  expect(Math.abs(simulated / placed - 1)).toBeLessThan(0.01);
});

test("the SAIF and the VCD of one simulation give every net the same probability", () => {
  const [saif, vcd] = ["activity.saif.gz", "activity.vcd.gz"].map((file) => {
    const design = {
      verilog: netlist("gcd130-timing"),
      liberty: dataFile("sky130hd", "typ.lib.gz"),
      activity: dataFile("designs", "gcd130-timing", file),
    };
    const folder = folderWith({ "flow.yaml": { steps: [{ uses: "read-design", with: design }, { uses: "leakage" }] } });
    expect(runJson(folder, "flow.yaml").stderr).not.toContain("lacks");
    return JSON.parse(
      yieldflow(folder, "query", "--json", "SELECT net, round(probability, 6) AS probability FROM probabilities")
        .stdout,
    );
  });
  expect(new Set(saif.map(({ probability }) => probability)).size).toBeGreaterThan(20);
  expect(vcd).toEqual(saif);
});

test.each([
  ["nangate45", "NAND2_X1", [0.415, 0.05]],
  ["sky130hd", "sky130_fd_sc_hd__nand2_1", [0.65, 0.15]],
])("every cell of %s with logic has transistors", async (kit, nand, size) => {
  const design = { verilog: "a.v", liberty: dataFile(kit, "typ.lib.gz"), spice: dataFile(kit, "cells.cdl") };
  const { datasets } = await testFlow({
    files: { "a.v": "module t; endmodule" },
    steps: [{ uses: "read-design", with: design }],
    collect: ["spice", "liberty"],
  });
  const subcircuits = new Map(datasets.spice.cells.map((cell) => [cell.name, cell]));
  expect(
    datasets.liberty.libraries[0].cells.filter(
      ({ name, arcs }) => arcs.length > 0 && !subcircuits.get(name)?.transistors.length,
    ),
  ).toEqual([]);
  expect(
    subcircuits
      .get(nand)
      .transistors.filter(({ polarity }) => polarity === "n")
      .map(({ width, length }) => [width, length]),
  ).toEqual([size, size]);
});
