/** The process and the cells as LEF 5.8. A pin holds all the metal of its net; the rest of a cell's metal is OBS. */
import { type Cell, GROUND, POWER, signalPinsOf } from "./cells.js";
import type { CellLayout } from "./draw.js";
import {
  isHorizontal,
  LAYERS,
  type Metal,
  METALS,
  NOTICE,
  type Shape,
  SITE,
  TRACK_PITCH,
  UNITS_PER_MICRON,
  VIA_ENCLOSURE,
  viaName,
  viaRuleName,
  VIAS,
  viaShapes,
} from "./process.js";

const HEADER = [`# ${NOTICE}`, "VERSION 5.8 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;', ""];
const STACK = METALS.flatMap((metal, level) => [metal, ...VIAS.slice(level, level + 1)]);
const CLASSES: Record<Cell["role"], string> = {
  gate: "CORE",
  "flip-flop": "CORE",
  tap: "CORE WELLTAP",
  filler: "CORE SPACER",
};

/** Made up, at the scale of thin copper: nm, ohms a square, pF/µm² and pF/µm. */
const WIRES: Record<Metal, { thickness: number; resistance: number; area: number; edge: number }> = {
  metal1: { thickness: 170, resistance: 0.17, area: 0.00016, edge: 0.00008 },
  metal2: { thickness: 200, resistance: 0.14, area: 0.00012, edge: 0.000075 },
  metal3: { thickness: 200, resistance: 0.14, area: 0.00011, edge: 0.000075 },
  metal4: { thickness: 200, resistance: 0.14, area: 0.00007, edge: 0.00007 },
};
const VIA_OHMS = 2;

export function technologyLef(): string {
  return file([
    "UNITS",
    `  DATABASE MICRONS ${UNITS_PER_MICRON} ;`,
    "END UNITS",
    "",
    "MANUFACTURINGGRID 0.005 ;",
    "",
    ...METALS.flatMap((metal, level) => [...routingLayer(metal), ...(level < VIAS.length ? cutLayer(level) : [])]),
    ...VIAS.flatMap((_, level) =>
      section("VIA", viaName(level), geometry(viaShapes(level, { x: 0, y: 0 })), " DEFAULT"),
    ),
    ...VIAS.flatMap((_, level) => viaRule(level)),
    ...section("SITE", SITE.name, ["CLASS CORE ;", "SYMMETRY Y ;", `SIZE ${um(SITE.width)} BY ${um(SITE.height)} ;`]),
  ]);
}

export function cellsLef(layouts: CellLayout[]): string {
  return file(layouts.flatMap(macro));
}

function routingLayer(metal: Metal): string[] {
  const { thickness, resistance, area, edge } = WIRES[metal];
  return section("LAYER", metal, [
    "TYPE ROUTING ;",
    `DIRECTION ${isHorizontal(metal) ? "HORIZONTAL" : "VERTICAL"} ;`,
    `PITCH ${um(TRACK_PITCH)} ;`,
    `OFFSET ${um(TRACK_PITCH / 2)} ;`,
    `WIDTH ${um(LAYERS[metal].width)} ;`,
    `SPACING ${um(LAYERS[metal].space)} ;`,
    `THICKNESS ${um(thickness)} ;`,
    `RESISTANCE RPERSQ ${resistance} ;`,
    `CAPACITANCE CPERSQDIST ${area} ;`,
    `EDGECAPACITANCE ${edge} ;`,
  ]);
}

function cutLayer(level: number): string[] {
  const { width, space } = LAYERS[VIAS[level]];
  return section("LAYER", VIAS[level], [
    "TYPE CUT ;",
    `WIDTH ${um(width)} ;`,
    `SPACING ${um(space)} ;`,
    ...["BELOW", "ABOVE"].map((side) => `ENCLOSURE ${side} ${um(VIA_ENCLOSURE.across, VIA_ENCLOSURE.along)} ;`),
    `RESISTANCE ${VIA_OHMS} ;`,
  ]);
}

function viaRule(level: number): string[] {
  const { width, space } = LAYERS[VIAS[level]];
  const enclosure = `  ENCLOSURE ${um(VIA_ENCLOSURE.across, VIA_ENCLOSURE.along)} ;`;
  const body = [
    ...METALS.slice(level, level + 2).flatMap((metal) => [`LAYER ${metal} ;`, enclosure]),
    `LAYER ${VIAS[level]} ;`,
    `  RECT ${um(-width / 2, -width / 2, width / 2, width / 2)} ;`,
    `  SPACING ${um(width + space)} BY ${um(width + space)} ;`,
  ];
  return section("VIARULE", viaRuleName(level), body, " GENERATE");
}

function macro({ cell, width, nets }: CellLayout): string[] {
  const pins = [...signalPinsOf(cell), POWER, GROUND];
  const pin = (name: string): string[] => [
    `PIN ${name}`,
    ...indented([...pinKind(cell, name), "PORT", ...indented(geometry(nets.get(name) ?? [])), "END"]),
    `END ${name}`,
  ];
  const obstructions = geometry([...nets].flatMap(([net, shapes]) => (pins.includes(net) ? [] : shapes)));
  return section("MACRO", cell.name, [
    `CLASS ${CLASSES[cell.role]} ;`,
    "ORIGIN 0 0 ;",
    `FOREIGN ${cell.name} 0 0 ;`,
    `SIZE ${um(width)} BY ${um(SITE.height)} ;`,
    "SYMMETRY X Y ;",
    `SITE ${SITE.name} ;`,
    ...pins.flatMap(pin),
    ...(obstructions.length > 0 ? ["OBS", ...indented(obstructions), "END"] : []),
  ]);
}

function pinKind({ output }: Cell, pin: string): string[] {
  if (pin === POWER || pin === GROUND)
    return ["DIRECTION INOUT ;", `USE ${pin === POWER ? "POWER" : "GROUND"} ;`, "SHAPE ABUTMENT ;"];
  return [
    `DIRECTION ${pin === output?.pin ? "OUTPUT" : "INPUT"} ;`,
    `USE ${pin === output?.clock ? "CLOCK" : "SIGNAL"} ;`,
  ];
}

/** The shapes from metal1 up, layer by layer. */
function geometry(shapes: Shape[]): string[] {
  return STACK.flatMap((name) => {
    const rects = shapes
      .filter(({ layer }) => layer === name)
      .map(({ x0, y0, x1, y1 }) => `  RECT ${um(x0, y0, x1, y1)} ;`);
    return rects.length > 0 ? [`LAYER ${name} ;`, ...rects] : [];
  });
}

function section(keyword: string, name: string, body: string[], qualifier = ""): string[] {
  return [`${keyword} ${name}${qualifier}`, ...indented(body), `END ${name}`, ""];
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function file(body: string[]): string {
  return [...HEADER, ...body, "END LIBRARY", ""].join("\n");
}

function um(...lengths: number[]): string {
  return lengths.map((length) => length / UNITS_PER_MICRON).join(" ");
}
