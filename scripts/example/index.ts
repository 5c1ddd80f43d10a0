/**
 * The embedded example: a made-up process, its standard cells, and a multiplier-accumulator placed and routed in them.
 * Everything is computed from the descriptions in this folder, and the same source always gives the same bytes.
 */
import { cellsCdl } from "./cdl.js";
import { CELLS } from "./cells.js";
import { buildCircuit } from "./circuit.js";
import { blockDef } from "./def.js";
import { drawCell } from "./draw.js";
import { planFloor } from "./floorplan.js";
import { cellsGds } from "./gds.js";
import { cellsLef, technologyLef } from "./lef.js";
import { cellsLiberty } from "./liberty.js";
import { place } from "./place.js";
import { route } from "./route.js";

/** The files of `flows/example`, by name. */
export function generateExample(): Record<string, string | Uint8Array> {
  const layouts = CELLS.map(drawCell);
  const library = Object.fromEntries(layouts.map((layout) => [layout.cell.name, layout]));
  const circuit = buildCircuit();
  const floorplan = planFloor(circuit);
  const placement = place(circuit, floorplan, library);
  return {
    "tech.lef": technologyLef(),
    "cells.lef": cellsLef(layouts),
    "cells.gds": cellsGds(layouts),
    "cells.lib": cellsLiberty(CELLS),
    "cells.cdl": cellsCdl(CELLS),
    "block.def": blockDef(floorplan, placement, route(placement, floorplan, library)),
  };
}
