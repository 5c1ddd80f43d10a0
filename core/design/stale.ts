/** What is left of the wires when cells move. */
import { boundsOf, type Box, forEachTouch, grown, rectsOf } from "../geometry/rects.js";
import { oriented, transformPoints } from "../geometry/transform.js";
import type { StepContext, StepResult } from "../flow/plugin.js";
import type { PlacedDesign } from "./datasets.js";
import { isSupply, withFillersMended } from "./fillers.js";
import { forEachMetal, macroTransform, viaShapes } from "./metal.js";
import { macrosOf } from "./netlist.js";
import { pinNets } from "./pin-nets.js";
import type { Placement } from "./placement.js";
import { recordsOf, type Routing, type StoredRecord, type Wire, WiringBuilder } from "./routing.js";
import { outlinesOf, rowSpansOf } from "./rows.js";
import type { Macro } from "./technology.js";

/** Whether a record has wires that no tool may change. */
export function isFixedWiring(record: StoredRecord): boolean {
  return record.hasWires && (record.special || [...record.wires()].some(({ lead }) => /FIXED|COVER/i.test(lead)));
}

/** Whether any signal has wires, or a SPEF, which a moved pin would spoil. The step must read `routing?` and `parasitics?`. */
export function hasWires({ find }: Pick<StepContext, "find">): boolean {
  const routing = find("routing");
  return (
    find("parasitics") !== undefined ||
    (routing !== undefined && [...recordsOf(routing)].some((record) => record.hasWires && !record.special))
  );
}

/** The routing with other wires in the `NETS` records of some nets. */
export function withWires(routing: Routing, wires: ReadonlyMap<number, readonly Wire[]>): Routing {
  const builder = new WiringBuilder();
  const left = new Map(wires);
  for (const record of recordsOf(routing)) {
    const replaced = !record.special && wires.has(record.net);
    for (const wire of replaced ? (left.get(record.net) ?? []) : record.wires()) builder.addWire(wire);
    if (replaced) left.delete(record.net);
    builder.endRecord(record);
  }
  return { ...routing, ...builder.build() };
}

/** The instances that a fixed signal wire holds in their place. */
export function tetheredInstances({ netlist, library, routing }: PlacedDesign): Set<number> {
  const fixed = new Set([...recordsOf(routing)].filter(isFixedWiring).map(({ net }) => net));
  const [macros, { start, net }] = [macrosOf(netlist, library), pinNets(netlist, library)];
  return new Set(
    [...netlist.cellOf.keys()].filter((i) =>
      macros[netlist.cellOf[i]].pins.some(
        (pin, at) => !isSupply(pin) && net[start[i] + at] >= 0 && fixed.has(net[start[i] + at]),
      ),
    ),
  );
}

/** The nets on the moved cells, and those with metal that comes within its own width of theirs. */
function disturbedNets(design: PlacedDesign, moved: readonly number[]): Set<number> {
  const { netlist, placement, floorplan, library, technology } = design;
  const [macros, isMoved, units] = [macrosOf(netlist, library), new Set(moved), floorplan.unitsPerMicron];
  const nets = new Set(netlist.connections.net.filter((_, row) => isMoved.has(netlist.connections.instance[row])));
  const layers = new Map(
    technology.layers.map(({ name, width = 0 }) => [
      name,
      { width: width * units, cells: [] as Box[], wires: [] as Box[], nets: [] as number[] },
    ]),
  );
  const metalOf = ({ pins, obstructions }: Macro) => [
    ...pins.flatMap((pin) => (isSupply(pin) ? [] : pin.shapes)),
    ...obstructions,
  ];
  for (const i of moved) {
    const macro = macros[netlist.cellOf[i]];
    const { dx, dy, ...turn } = macroTransform(macro, placement.orientation[i], units);
    const transform = { ...turn, dx: dx + placement.x[i], dy: dy + placement.y[i] };
    for (const { layer, points } of metalOf(macro))
      layers.get(layer)?.cells.push(
        boundsOf(
          transformPoints(
            transform,
            points.map((value) => value * units),
          ),
        ),
      );
  }
  const shape = (name: string, points: number[], net: number) => {
    const layer = layers.get(name);
    if (!layer?.cells.length || nets.has(net)) return;
    layer.wires.push(grown(boundsOf(points), layer.width - 1));
    layer.nets.push(net);
  };
  const vias = viaShapes(design);
  forEachMetal(design, {
    shape,
    via: (name, { x, y, orientation }, net) =>
      vias
        .get(name)
        ?.forEach(({ layer, points }) => shape(layer, transformPoints(oriented(orientation, x, y), points), net)),
  });
  for (const layer of layers.values())
    forEachTouch(rectsOf(layer.wires), rectsOf(layer.cells), (wire) => nets.add(layer.nets[wire]));
  return nets;
}

/** For the datasets of a step that has changed cells or wires: it drops the SPEF, with a warning, if there is one. */
export function withoutSpef({ find, warn }: Pick<StepContext, "find" | "warn">): { parasitics?: null } {
  if (find("parasitics") === undefined) return {};
  warn("the SPEF no longer fits the design, so later steps do not use it");
  return { parasitics: null };
}

/** What a step that calls `afterMoving` must declare in `writes`. It reads `LAYOUT_DATASETS` and `parasitics?`. */
export const MOVED_DATASETS = ["netlist", "placement", "routing", "parasitics?"];

/**
 * The design with its cells at `placement`: fillers are mended, and disturbed nets lose their wires and become stale.
 * With `resized`, the same instances also have other macros.
 */
export function afterMoving(
  { find, warn }: Pick<StepContext, "find" | "warn">,
  original: PlacedDesign,
  placement: Placement,
  resized?: Pick<PlacedDesign, "netlist" | "library">,
): { design: PlacedDesign; datasets: StepResult["datasets"] } {
  const design = { ...original, ...resized };
  const [before, after] = [outlinesOf(original), outlinesOf({ ...design, placement })];
  const cellIn = ({ netlist }: PlacedDesign, i: number) => netlist.cells[netlist.cellOf[i]];
  const moved = [...placement.x.keys()].filter(
    (i) =>
      before[4 * i] !== after[4 * i] ||
      before[4 * i + 1] !== after[4 * i + 1] ||
      placement.orientation[i] !== design.placement.orientation[i] ||
      cellIn(original, i) !== cellIn(design, i),
  );
  const wired = [...recordsOf(design.routing)]
    .filter((record) => record.hasWires && !isFixedWiring(record))
    .map(({ net }) => net);
  const disturbed = wired.length > 0 ? disturbedNets({ ...design, placement }, moved) : new Set<number>();
  const stale = wired.filter((net) => disturbed.has(net));
  const routing =
    stale.length === 0
      ? design.routing
      : {
          ...withWires(design.routing, new Map(stale.map((net) => [net, []]))),
          stale: [...(design.routing.stale ?? []), ...stale],
        };
  if (stale.length > 0)
    warn(`${stale.length} nets have lost their wires, which no longer fit the cells; route draws them again`);
  const dropped = moved.length > 0 && withoutSpef({ find, warn });

  const { unfilled, ...mended } = withFillersMended(design, placement, rowSpansOf(design), before);
  if (unfilled > 0) warn(`${unfilled} gaps are left open, since none of the design's fillers is narrow enough`);
  return {
    design: { ...design, ...mended, routing },
    datasets: { ...mended, routing, ...dropped },
  };
}
