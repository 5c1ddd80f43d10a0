/** The placed and routed block as DEF 5.8. */
import { POWER } from "./cells.js";
import { CLOCK } from "./circuit.js";
import {
  type Floorplan,
  isFlipped,
  MARGIN,
  originOf,
  PORT,
  type Port,
  POWER_VIA,
  range,
  STRAP,
  type Supply,
} from "./floorplan.js";
import type { Placed } from "./place.js";
import {
  LAYERS,
  METALS,
  NOTICE,
  type Point,
  RAIL_WIDTH,
  SITE,
  TRACK_PITCH,
  UNITS_PER_MICRON,
  viaName,
  viaRuleName,
  VIAS,
} from "./process.js";
import type { RoutedNet } from "./route.js";

/** The lines of one entry in a section, without its leading dash and closing semicolon. */
type Entry = string[];

export function blockDef(floorplan: Floorplan, placement: Placed[], nets: RoutedNet[]): string {
  const { width, height, rows, sites, ports, supplies } = floorplan;
  const tracks = (metal: string, axis: string, length: number): string =>
    `TRACKS ${axis} ${TRACK_PITCH / 2} DO ${length / TRACK_PITCH} STEP ${TRACK_PITCH} LAYER ${metal} ;`;
  return [
    `# ${NOTICE}`,
    "VERSION 5.8 ;",
    'DIVIDERCHAR "/" ;',
    'BUSBITCHARS "[]" ;',
    "DESIGN example ;",
    `UNITS DISTANCE MICRONS ${UNITS_PER_MICRON} ;`,
    `DIEAREA ( 0 0 ) ( ${width} ${height} ) ;`,
    ...range(rows).map((row) => {
      const { x, y } = originOf({ row, site: 0 });
      return `ROW row${row} ${SITE.name} ${x} ${y} ${orientation(row, false)} DO ${sites} BY 1 STEP ${SITE.width} 0 ;`;
    }),
    ...METALS.flatMap((metal) => [tracks(metal, "X", width), tracks(metal, "Y", height)]),
    ...section("VIAS", range(VIAS.length).map(powerVia)),
    ...section("COMPONENTS", placement.map(component)),
    ...section("PINS", [...ports.map(signalPin), ...supplies.map((supply) => supplyPin(supply, floorplan))]),
    ...section(
      "SPECIALNETS",
      supplies.map((supply) => supplyNet(supply, floorplan)),
    ),
    ...section("NETS", nets.map(signalNet)),
    "END DESIGN",
    "",
  ].join("\n");
}

function powerVia(level: number): Entry {
  const { width, space } = LAYERS[VIAS[level]];
  const { x, y } = POWER_VIA.enclosure;
  return [
    `${powerViaName(level)} + VIARULE ${viaRuleName(level)} + CUTSIZE ${width} ${width}`,
    `+ LAYERS ${METALS[level]} ${VIAS[level]} ${METALS[level + 1]} + CUTSPACING ${space} ${space}`,
    `+ ENCLOSURE ${x} ${y} ${x} ${y} + ROWCOL 1 ${POWER_VIA.cuts}`,
  ];
}

function component(placed: Placed): Entry {
  const { name, cell, row, mirrored } = placed;
  const source = cell.role === "tap" || cell.role === "filler" ? " + SOURCE DIST" : "";
  const status = cell.role === "tap" ? "FIXED" : "PLACED";
  return [`${name} ${cell.name}${source} + ${status} ${point(originOf(placed))} ${orientation(row, mirrored)}`];
}

function signalPin(port: Port): Entry {
  return [
    `${port.net} + NET ${port.net} + DIRECTION ${port.direction} + USE ${signalUse(port.net)}`,
    pinShape(PORT.layer, PORT.width, PORT.height, port),
  ];
}

/** The top end of the supply's first strap. */
function supplyPin({ net, straps }: Supply, { height }: Floorplan): Entry {
  return [
    `${net} + NET ${net} + SPECIAL + DIRECTION INOUT + USE ${supplyUse(net)}`,
    pinShape(STRAP.layer, STRAP.width, STRAP.width, { x: straps[0], y: height - STRAP.width / 2 }),
  ];
}

function pinShape(layer: string, width: number, height: number, centre: Point): string {
  return `+ LAYER ${layer} ( ${-width / 2} ${-height / 2} ) ( ${width / 2} ${height / 2} ) + FIXED ${point(centre)} N`;
}

function supplyNet({ net, rails, straps }: Supply, { width, height }: Floorplan): Entry {
  const stack = (at: Point): string[] =>
    VIAS.map((_, level) => `${METALS[level]} 0 + SHAPE STRIPE ${point(at)} ${powerViaName(level)}`);
  return [
    `${net} ( PIN ${net} ) ( * ${net} ) + USE ${supplyUse(net)}`,
    ...routed([
      ...rails.map((y) => `metal1 ${RAIL_WIDTH} + SHAPE FOLLOWPIN ( ${MARGIN} ${y} ) ( ${width - MARGIN} * )`),
      ...straps.map((x) => `${STRAP.layer} ${STRAP.width} + SHAPE STRIPE ( ${x} 0 ) ( * ${height} )`),
      ...straps.flatMap((x) => rails.flatMap((y) => stack({ x, y }))),
    ]),
  ];
}

function signalNet({ name, pins, wires, vias }: RoutedNet): Entry {
  return [
    `${name} ${pins.map(({ instance = "PIN", pin }) => `( ${instance} ${pin} )`).join(" ")} + USE ${signalUse(name)}`,
    ...routed([
      ...wires.map(
        ({ metal, from, to }) => `${metal} ${point(from)} ${from.x === to.x ? `( * ${to.y} )` : `( ${to.x} * )`}`,
      ),
      ...vias.map(({ level, at }) => `${METALS[level]} ${point(at)} ${viaName(level)}`),
    ]),
  ];
}

function section(keyword: string, entries: Entry[]): string[] {
  return [
    `${keyword} ${entries.length} ;`,
    ...entries.map((lines) => `  - ${lines.join("\n    ")} ;`),
    `END ${keyword}`,
  ];
}

function routed(paths: string[]): string[] {
  return paths.map((path, i) => `${i === 0 ? "+ ROUTED" : "NEW"} ${path}`);
}

function orientation(row: number, mirrored: boolean): string {
  if (isFlipped(row)) return mirrored ? "S" : "FS";
  return mirrored ? "FN" : "N";
}

function powerViaName(level: number): string {
  return `${VIAS[level]}_power`;
}

function signalUse(net: string): string {
  return net.startsWith(CLOCK) ? "CLOCK" : "SIGNAL";
}

function supplyUse(net: string): string {
  return net === POWER ? "POWER" : "GROUND";
}

function point({ x, y }: Point): string {
  return `( ${x} ${y} )`;
}
