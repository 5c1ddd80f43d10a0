/** The names of the design's datasets. */
import type { ReadOptions, StepContext } from "../flow/plugin.js";
import type { Activity } from "./activity.js";
import type { Subcircuits } from "./circuits.js";
import type { Constraints } from "./constraints.js";
import type { CriticalArea } from "./critical-area.js";
import type { GdsLibrary } from "./gds.js";
import type { Lens } from "./lens.js";
import type { Liberty } from "./liberty.js";
import type { Corrections, MaskShapes } from "./mask.js";
import type { Netlist } from "./netlist.js";
import type { Parasitics } from "./parasitics.js";
import type { DefFrame, Floorplan, Placement } from "./placement.js";
import type { Doses, Printed, Topography } from "./printed.js";
import type { Devices } from "./process.js";
import type { Routing } from "./routing.js";
import type { Stack } from "./stack.js";
import type { Library, Technology } from "./technology.js";
import type { CellVariant } from "./variants.js";
import type { DieYield, Printing, SampledDies } from "./yields.js";

/** What a DEF file holds. */
export interface DefDesign {
  netlist: Netlist;
  floorplan: Floorplan;
  placement: Placement;
  routing: Routing;
  def: DefFrame;
}

/** A placed design, with the LEF that it needs. */
export interface PlacedDesign extends Omit<DefDesign, "def"> {
  technology: Technology;
  library: Library;
  /** The cells' own layouts, if they were given. */
  gds?: GdsLibrary;
}

declare module "../flow/plugin.js" {
  interface Datasets extends DefDesign {
    technology: Technology;
    library: Library;
    gds: GdsLibrary;
    stack: Stack;
    liberty: Liberty;
    spice: Subcircuits;
    activity: Activity;
    constraints: Constraints;
    parasitics: Parasitics;
    critical_area: CriticalArea;
    devices: Devices;
    topography: Topography;
    doses: Doses;
    printed: Printed;
    printing: Printing;
    sampled_dies: SampledDies;
    die_yield: DieYield;
    lens: Lens;
    variants: CellVariant[];
    dummies: MaskShapes;
    assists: MaskShapes[];
    corrections: Corrections;
  }
}

/** What a step must declare in `reads` to call `placedDesignOf` or `layoutOf`. */
export const LAYOUT_DATASETS = [
  "stack",
  "gds",
  "technology",
  "library",
  "netlist",
  "floorplan",
  "placement",
  "routing",
];

/** The design as cells and wires; undefined if there is only a GDS. */
export function placedDesignOf(
  { read, find }: Pick<StepContext, "read" | "find">,
  options?: ReadOptions,
): PlacedDesign | undefined {
  const placement = find("placement", options);
  return (
    placement && {
      placement,
      technology: read("technology"),
      library: read("library"),
      netlist: read("netlist", options),
      floorplan: read("floorplan"),
      routing: read("routing", options),
      gds: find("gds", options),
    }
  );
}
