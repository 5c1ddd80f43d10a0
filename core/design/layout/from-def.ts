/** A placed and routed design as a `Layout`. */
import { oriented, type Transform, transformPoints } from "../../geometry/transform.js";
import { listIn, type LongList, withLists } from "../../support/bulk/long-list.js";
import { packedTexts } from "../../support/bulk/packed-texts.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import { IntList } from "../../support/lists.js";
import type { PlacedDesign } from "../datasets.js";
import { foreignTransform, forEachPortMetal, macroTransform, viaShapes } from "../metal.js";
import { macrosOf, pinNets, plainName } from "../netlist.js";
import { isPlaced, type Placement } from "../placement.js";
import type { StackLayer } from "../stack.js";
import { commonGrid, type Macro } from "../technology.js";
import { GdsHierarchy, GdsPlacer } from "./from-gds.js";
import { type Layout, LayoutBuilder, ShapeList, type Shapes } from "./layout.js";
import { type Draw, drawMetal } from "./wires.js";

/** Every file's grid lies on this one, and so do the edges of a wire of odd width. */
export function gridOf({ floorplan, technology, gds }: PlacedDesign): number {
  return 2 * commonGrid(floorplan.unitsPerMicron, technology.unitsPerMicron, gds?.unitsPerMicron ?? 1);
}

/** A cell with a GDS is drawn from that and its LEF pins; its obstructions only stand in for a GDS. */
export function layoutOfDef(design: PlacedDesign, layers: StackLayer[], edgeStep: number, shelf?: Shelf): Layout {
  const { netlist, placement, floorplan, library, gds } = design;
  if (floorplan.die.length === 0)
    throw new InputError("the DEF has no DIEAREA", { hint: "Add one: areas are measured inside the die." });
  const units = gridOf(design);
  const scale = units / floorplan.unitsPerMicron;
  const builder = new LayoutBuilder(units, edgeStep, shelf);
  const layerOf = new Map(layers.map(({ name }, layer) => [name, layer]));
  const draw = drawingOn(layerOf);

  const vias = viaShapes(design);
  drawMetal(design, { builder, layerOf, vias, draw, scale });

  const macros = macrosOf(netlist, library);
  const pins = pinNets(netlist, library);
  const netCount = listIn(netlist, "nets").length;
  const hierarchy = gds && new GdsHierarchy(gds);
  const placer = hierarchy && new GdsPlacer(hierarchy, layers, builder);
  const views: { master: number; foreign?: Transform }[] = [];
  /** For each cell, whether each of its pins has any shape on the stack. */
  const arePinsDrawn = macros.map((macro) =>
    macro.pins.map(({ shapes }) => shapes.some(({ layer }) => layerOf.has(layer))),
  );
  function viewOf(cell: number, orientation: number): (typeof views)[number] {
    const macro = macros[cell];
    const drawn = hierarchy?.cells.has(macro.foreign.cell);
    const transform = macroTransform(macro, orientation, units);
    const master = builder.addMaster((list) => {
      macro.pins.forEach(({ shapes }, pin) => draw(list, shapes, { by: units, transform, pin }));
      if (!drawn) draw(list, macro.obstructions, { by: units, transform });
    });
    return { master, foreign: drawn ? foreignTransform(macro, orientation, units) : undefined };
  }

  /** The places among all pins of those that are drawn and on no net. Their labels follow those of the nets. */
  const loose = new IntList();
  let [first, isDrawn] = [0, arePinsDrawn[0]];
  function labelOf(pin: number): number {
    if (!isDrawn[pin]) return -1;
    if (pins.net[first + pin] >= 0) return pins.net[first + pin];
    loose.push(first + pin);
    return netCount + loose.length - 1;
  }
  netlist.cellOf.forEach((cell, i) => {
    if (!isPlaced(placement.status[i])) return;
    const { master, foreign } = (views[8 * cell + placement.orientation[i]] ??= viewOf(cell, placement.orientation[i]));
    const x = placement.x[i] * scale;
    const y = placement.y[i] * scale;
    first = pins.start[i];
    isDrawn = arePinsDrawn[cell];
    builder.place(master, x, y, labelOf);
    if (!foreign || !placer) return;
    placer.place(macros[cell].foreign.cell, {
      ...foreign,
      dx: (foreign.dx + x) / placer.scale,
      dy: (foreign.dy + y) / placer.scale,
    });
  });

  const die = floorplan.die.map((value) => value * scale);
  const isTerminal = views.map(({ foreign }) => !foreign || layers.every(({ gate }) => gate === undefined));
  const cells = { cellOf: netlist.cellOf, macros, pinStart: pins.start };
  const ports = new ShapeList(builder);
  const { ports: portPlaces, ...places } = placement;
  portPlaces.forEach((_, pin) =>
    forEachPortMetal(design, pin, {
      shape: (layer, points) => draw(ports, [{ layer, points }], { by: scale, transform: oriented(0), pin }),
      via: (name, { x, y, orientation }) =>
        draw(ports, vias.get(name) ?? [], { by: scale, transform: oriented(orientation, x * scale, y * scale), pin }),
    }),
  );
  return builder.build(die, {
    name: netlist.name,
    layers,
    texts: [],
    labels: labelsOf(listIn(netlist, "nets"), listIn(netlist, "instances"), cells, loose.toArray()),
    terminals: terminalsOf(ports.list.view(), cells, {
      placement: places,
      portCount: portPlaces.length,
      isTerminal,
      builder,
      draw,
      scale,
    }),
  });
}

// What follows outlives the design, so it is given only what it needs, and shares no scope with the above.

interface Cells {
  cellOf: Int32Array;
  macros: Macro[];
  /** Where each instance's pins start among those of all. */
  pinStart: Int32Array;
}

function drawingOn(layerOf: ReadonlyMap<string, number>): Draw {
  return (list, shapes, { by, transform, pin }) => {
    for (const { layer: name, points } of shapes) {
      const layer = layerOf.get(name);
      if (layer === undefined) continue;
      const scaled = points.map((value) => Math.round(value * by));
      list.add(transformPoints(transform, scaled), 1, layer, pin);
    }
  };
}

function labelsOf(
  nets: LongList<string[]>,
  instances: LongList<string[]>,
  { cellOf, macros, pinStart }: Cells,
  loose: Int32Array,
): Layout["labels"] {
  const [netCount, netAt, instanceAt] = [nets.length, packedTexts(nets), packedTexts(instances)];
  function nameOf(label: number): string {
    if (label < netCount) return plainName(netAt(label));
    const slot = loose[label - netCount];
    let instance = 0;
    for (let step = 1 << 28; step > 0; step >>= 1) if (pinStart[instance + step] <= slot) instance += step;
    return plainName(`${instanceAt(instance)}/${macros[cellOf[instance]].pins[slot - pinStart[instance]].name}`);
  }
  nameOf.identity = () =>
    withLists({ loose, cellOf, pins: macros.map(({ pins }) => pins.map(({ name }) => name)) }, { nets, instances });
  return { netCount, nameOf };
}

interface Drawing {
  placement: Omit<Placement, "ports">;
  portCount: number;
  /** For each cell type and orientation that is placed, whether its pins are terminals. */
  isTerminal: boolean[];
  builder: LayoutBuilder;
  draw: Draw;
  scale: number;
}

const INSTANCES_A_PART = 1 << 12;

function terminalsOf(ports: Shapes, { cellOf, macros, pinStart }: Cells, drawing: Drawing): Layout["terminals"] {
  const { placement, portCount, isTerminal, builder, draw, scale } = drawing;
  const units = builder.unitsPerMicron;
  function* inParts(): Generator<Shapes> {
    yield ports;
    for (let first = 0; first < cellOf.length; first += INSTANCES_A_PART) {
      const list = new ShapeList(builder);
      cellOf.subarray(first, first + INSTANCES_A_PART).forEach((cell, at) => {
        const i = first + at;
        if (!isPlaced(placement.status[i]) || !isTerminal[8 * cell + placement.orientation[i]]) return;
        const { dx, dy, ...turn } = macroTransform(macros[cell], placement.orientation[i], units);
        const transform = { ...turn, dx: dx + placement.x[i] * scale, dy: dy + placement.y[i] * scale };
        macros[cell].pins.forEach(({ shapes }, pin) =>
          draw(list, shapes, { by: units, transform, pin: portCount + pinStart[i] + pin }),
        );
      });
      yield list.list.view();
    }
  }
  function whole(): Shapes {
    const all = new IntList();
    for (const shapes of inParts()) all.append(shapes);
    return all.view();
  }
  return Object.assign(whole, { inParts });
}
