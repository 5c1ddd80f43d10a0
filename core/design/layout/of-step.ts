/** The layout that a step sees, with a refusal if it is not finished enough to measure. */
import type { StepContext } from "../../flow/plugin.js";
import { listIn, type LongList, type Numbers, windowsOf } from "../../support/bulk/long-list.js";
import { PagedInts } from "../../support/bulk/pages.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { abbreviate, InputError } from "../../support/errors.js";
import { type PlacedDesign, placedDesignOf } from "../datasets.js";
import { plainName, SPECIAL } from "../netlist.js";
import { isPlaced } from "../placement.js";
import { recordsOf } from "../routing.js";
import { layoutOfDef } from "./from-def.js";
import { layoutOfGds } from "./from-gds.js";
import type { Layout } from "./layout.js";

export interface LayoutOptions {
  /** The size of the stairs that stand for a slanted edge, in µm. */
  edgeStep?: number;
  /** Take what there is of a design that is mostly unrouted. */
  allowUnrouted?: boolean;
  /** The step's. The layout then takes little memory, and lasts until the step ends. */
  shelf?: Shelf;
}

export const DEFAULT_EDGE_STEP = 0.01;

/** The step must declare `LAYOUT_DATASETS`. */
export function layoutOf(context: Pick<StepContext, "read" | "find" | "warn">, options: LayoutOptions = {}): Layout {
  const { edgeStep = DEFAULT_EDGE_STEP, allowUnrouted = false, shelf } = options;
  const reading = { lazily: shelf !== undefined };
  const { layers } = context.read("stack");
  const design = placedDesignOf(context, reading);
  if (!design) {
    const gds = context.find("gds", reading);
    if (gds?.top === undefined)
      throw new InputError("there is no layout", { hint: "Give read-design a def, or a gds." });
    return layoutOfGds({ ...gds, top: gds.top }, layers, edgeStep, shelf);
  }

  const { unrouted, routedCount } = routingState(design, shelf);
  const { stale = [] } = design.routing;
  if (stale.length > 0 && !allowUnrouted)
    throw new InputError(
      `${stale.length} nets are stale, since their cells have moved: ${abbreviate(
        stale.map((net) => plainName(design.netlist.nets[net])),
        3,
      )}`,
      {
        hint: "Use route after the step that moved them. Without a router, critical-area takes wires: estimate.",
      },
    );
  if (unrouted.length > routedCount && !allowUnrouted) {
    const share = `${unrouted.length} of its ${unrouted.length + routedCount} signal nets have no wires`;
    throw new InputError(`design "${design.netlist.name}" is unrouted: ${share} (${abbreviate(unrouted, 3)})`, {
      hint: "Give the DEF from after detailed routing. To measure only the cells and the power grid, set allow_unrouted: true; critical-area also takes wires: estimate.",
    });
  }
  if (unrouted.length > 0)
    context.warn(`${unrouted.length} nets are not routed, so the layout lacks their wires: ${abbreviate(unrouted)}`);
  warnOfUnplaced(context, design);
  return layoutOfDef(design, layers, edgeStep, shelf);
}

/** The layout for work on the layers inside cells, to which it does not matter whether the wires are there. */
export function cellsLayoutOf(context: Pick<StepContext, "read" | "find" | "warn">): Layout {
  const design = placedDesignOf(context);
  if (design) warnOfUnplaced(context, design);
  return design ? layoutOfDef(design, context.read("stack").layers, DEFAULT_EDGE_STEP) : layoutOf(context);
}

function warnOfUnplaced({ warn }: Pick<StepContext, "warn">, { netlist, placement }: PlacedDesign): void {
  const unplaced = namesWhere(listIn(netlist, "instances"), listIn(placement, "status"), (status) => !isPlaced(status));
  if (unplaced.length > 0) warn(`${unplaced.length} cells are not placed and are left out: ${abbreviate(unplaced)}`);
}

/** Whether most signal nets have wires. */
export function isRouted(design: PlacedDesign): boolean {
  const { unrouted, routedCount } = routingState(design);
  return unrouted.length <= routedCount;
}

/** The signal nets that join several pins with no wire, and the number of those that have wires. */
function routingState({ netlist, routing }: PlacedDesign, shelf?: Shelf): { unrouted: string[]; routedCount: number } {
  const names = listIn(netlist, "nets");
  const pins = new PagedInts(names.length, shelf?.scratch());
  for (const [{ net, flags }] of windowsOf(netlist.connections, ["net", "flags"]))
    for (let row = 0; row < net.length; row++) if (net[row] >= 0 && !(flags[row] & SPECIAL)) pins.add(net[row], 1);
  let routedCount = 0;
  for (const { net, special, hasWires } of recordsOf(routing)) {
    if (!hasWires) continue;
    if (!special) routedCount++;
    pins.set(net, 0);
  }
  return { unrouted: namesWhere(names, pins.list(), (count) => count > 1), routedCount };
}

function namesWhere(names: LongList<string[]>, values: LongList<Numbers>, fits: (value: number) => boolean): string[] {
  const found: string[] = [];
  for (const [own, first] of values.windows())
    for (let i = 0; i < own.length; i++) if (fits(own[i])) found.push(plainName(names.at(first + i)));
  return found;
}
