/** A placed and routed design as a `Layout`. */
import { oriented, type Transform, transformPoints } from "../../geometry/transform.js";
import { listIn, type LongList, windowsOf, withLists } from "../../support/bulk/long-list.js";
import { packedTexts } from "../../support/bulk/packed-texts.js";
import { PagedInts } from "../../support/bulk/pages.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import { IntList } from "../../support/lists.js";
import type { PlacedDesign } from "../datasets.js";
import { foreignTransform, forEachPortMetal, macroTransform, viaShapes } from "../metal.js";
import { macrosOf, type Netlist, plainName } from "../netlist.js";
import { type PinNets, pinNetsByWindow } from "../pin-nets.js";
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

  /** The instance, cell type and pin of each pin that is drawn and on no net. Their labels follow those of the nets. */
  const loose = new PagedInts(0, shelf?.scratch());
  function placeAll({ cellOf, x, y, orientation, status }: Cells, first: number, pins: PinNets): void {
    let i = 0;
    function labelOf(pin: number): number {
      if (!arePinsDrawn[cellOf[i]][pin]) return -1;
      if (pins.net[pins.start[i] + pin] >= 0) return pins.net[pins.start[i] + pin];
      loose.append(Int32Array.of(first + i, cellOf[i], pin));
      return netCount + loose.length / LOOSE - 1;
    }
    for (; i < cellOf.length; i++) {
      if (!isPlaced(status[i])) continue;
      const { master, foreign } = (views[8 * cellOf[i] + orientation[i]] ??= viewOf(cellOf[i], orientation[i]));
      builder.place(master, x[i] * scale, y[i] * scale, labelOf);
      if (!foreign || !placer) continue;
      placer.place(macros[cellOf[i]].foreign.cell, {
        ...foreign,
        dx: (foreign.dx + x[i] * scale) / placer.scale,
        dy: (foreign.dy + y[i] * scale) / placer.scale,
      });
    }
  }
  const [cells, pinsOf] = [cellsOf(netlist, placement), pinNetsByWindow(netlist, library, shelf)];
  for (const [own, first] of windowsOf(cells, COLUMNS)) placeAll(own, first, pinsOf(first));

  const die = floorplan.die.map((value) => value * scale);
  const isTerminal = views.map(({ foreign }) => !foreign || layers.every(({ gate }) => gate === undefined));
  const ports = new ShapeList(builder);
  placement.ports.forEach((_, pin) =>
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
    labels: labelsOf(listIn(netlist, "nets"), listIn(netlist, "instances"), { macros, loose }, shelf),
    terminals: terminalsOf(ports.list.view(), cells, {
      macros,
      portCount: placement.ports.length,
      isTerminal,
      builder,
      draw,
      scale,
    }),
  });
}

// What follows outlives the design, so it is given only what it needs, and shares no scope with the above.

const COLUMNS = ["cellOf", "x", "y", "orientation", "status"] as const;
type Cells = Pick<Netlist & Placement, (typeof COLUMNS)[number]>;
const LOOSE = 3;

function cellsOf(netlist: Netlist, placement: Placement): Cells {
  const [x, y] = [listIn(placement, "x"), listIn(placement, "y")];
  const [orientation, status] = [listIn(placement, "orientation"), listIn(placement, "status")];
  return withLists({}, { cellOf: listIn(netlist, "cellOf"), x, y, orientation, status });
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
  { macros, loose }: { macros: Macro[]; loose: PagedInts },
  shelf?: Shelf,
): Layout["labels"] {
  const netCount = nets.length;
  const [netAt, instanceAt] = [nets, instances].map((names) => packedTexts(names, shelf?.scratch()));
  function nameOf(label: number): string {
    if (label < netCount) return plainName(netAt(label));
    const [instance, cell, pin] = loose.slice(LOOSE * (label - netCount), LOOSE * (label - netCount + 1));
    return plainName(`${instanceAt(instance)}/${macros[cell].pins[pin].name}`);
  }
  nameOf.identity = () => [loose.list(), macros.map(({ pins }) => pins.map(({ name }) => name)), nets, instances];
  return { netCount, nameOf };
}

interface Drawing {
  macros: Macro[];
  portCount: number;
  /** For each cell type and orientation that is placed, whether its pins are terminals. */
  isTerminal: boolean[];
  builder: LayoutBuilder;
  draw: Draw;
  scale: number;
}

const INTEGERS_A_PART = 1 << 18;

function terminalsOf(ports: Shapes, cells: Cells, drawing: Drawing): Layout["terminals"] {
  const { macros, portCount, isTerminal, builder, draw, scale } = drawing;
  const units = builder.unitsPerMicron;
  function* inParts(): Generator<Shapes> {
    yield ports;
    let [firstPin, part] = [portCount, new ShapeList(builder)];
    for (const [{ cellOf, x, y, orientation, status }] of windowsOf(cells, COLUMNS)) {
      for (let i = 0; i < cellOf.length; firstPin += macros[cellOf[i++]].pins.length) {
        if (!isPlaced(status[i]) || !isTerminal[8 * cellOf[i] + orientation[i]]) continue;
        const { dx, dy, ...turn } = macroTransform(macros[cellOf[i]], orientation[i], units);
        const transform = { ...turn, dx: dx + x[i] * scale, dy: dy + y[i] * scale };
        for (const [pin, { shapes }] of macros[cellOf[i]].pins.entries())
          draw(part, shapes, { by: units, transform, pin: firstPin + pin });
        if (part.list.length < INTEGERS_A_PART) continue;
        yield part.list.view();
        part = new ShapeList(builder);
      }
    }
    yield part.list.view();
  }
  function whole(): Shapes {
    const all = new IntList();
    for (const shapes of inParts()) all.append(shapes);
    return all.view();
  }
  return Object.assign(whole, { inParts });
}
