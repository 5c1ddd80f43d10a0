/** Timers made from text. */
import { readFileSync } from "node:fs";
import { cellPorts } from "yieldflow/design";
import { readLiberty, readSdc, readVerilog, Warnings } from "yieldflow/formats";
import { READ_EXAMPLE } from "yieldflow/testing";
import { Timer } from "yieldflow/timing";
import { sourceOf } from "./liberty.js";

export function timerOf({ lib = readFileSync(READ_EXAMPLE.with.liberty), verilog, sdc }, warnings = new Warnings()) {
  const liberty = readLiberty([sourceOf("a.lib", lib)], warnings);
  const netlist = readVerilog([sourceOf("a.v", verilog)], { cells: cellPorts(liberty) }, warnings);
  return new Timer({ netlist, liberty, constraints: readSdc(sourceOf("a.sdc", sdc), { netlist, liberty }, warnings) });
}

export function slacksOf(timer, hold) {
  return Object.fromEntries(
    Array.from(timer.endpointSlacks(hold), ([vertex, slack]) => [timer.graph.nameOf(vertex), slack]),
  );
}
