/** The wires of a net in a DEF. */
import type { Patch, Route, RouteStep, WiringBuilder } from "../../design/routing.js";
import type { PlainRoutes } from "./plain-routes.js";
import type { DefReader } from "./reader.js";

const MOST_COPIES = 10_000_000;

export const REGULAR_STATUSES = ["ROUTED", "FIXED", "COVER", "NOSHIELD"];
export const SPECIAL_STATUSES = ["ROUTED", "FIXED", "COVER", "SHIELD"];

/** `rule` is that of the subnet that the routes are in, if any. */
interface Opening {
  lead: string;
  special: boolean;
  rule?: string;
}

/** Reads a route and those that follow it after `NEW`. */
export function readRoutes(
  reader: DefReader,
  { wiring, plain }: { wiring: WiringBuilder; plain: PlainRoutes },
  from: Opening,
): void {
  let { lead } = from;
  do {
    if (from.rule !== undefined || !plain.read(lead, from.special))
      wiring.addWire(readRoute(reader, { ...from, lead }));
    lead = "NEW";
  } while (reader.tokens.accept("NEW"));
}

function readRoute(reader: DefReader, { lead, special, rule }: Opening): Route {
  const layer = reader.layer();
  const route: Route = { kind: "route", lead, layer, width: undefined, rule, style: undefined, options: "", steps: [] };
  if (special) readSpecialOptions(reader, route);
  else readRegularOptions(reader, route);
  readSteps(reader, route.steps);
  return route;
}

function readSpecialOptions(reader: DefReader, route: Route): void {
  const { tokens } = reader;
  route.width = tokens.integer();
  if (route.width < 0) throw tokens.error("a wire cannot have a negative width");
  while (tokens.accept("+")) {
    if (tokens.accept("SHAPE")) route.options += ` + SHAPE ${tokens.word()}`;
    else if (tokens.accept("STYLE")) route.options += ` + STYLE ${(route.style = reader.style())}`;
    else if (tokens.accept("MASK")) route.options += ` + MASK ${tokens.word()}`;
    else throw tokens.unexpected("SHAPE or STYLE");
  }
}

function readRegularOptions(reader: DefReader, route: Route): void {
  const { tokens } = reader;
  if (reader.layers.get(route.layer)?.width === undefined) {
    reader.warnings.add(`layer "${route.layer}" has no WIDTH in the LEF, so its wires have no metal`, () =>
      tokens.where(),
    );
  }
  while (!tokens.at("(")) {
    if (tokens.accept("TAPER")) [route.options, route.rule] = [`${route.options} TAPER`, ""];
    else if (tokens.accept("TAPERRULE")) route.options += ` TAPERRULE ${(route.rule = reader.rule())}`;
    else if (tokens.accept("STYLE")) route.options += ` STYLE ${(route.style = reader.style())}`;
    else throw tokens.unexpected("a point");
  }
}

function readSteps(reader: DefReader, steps: RouteStep[]): void {
  const { tokens } = reader;
  let x: number | undefined;
  let y: number | undefined;
  do {
    const mask = tokens.accept("MASK") ? tokens.word() : "";
    const virtual = x !== undefined && tokens.accept("VIRTUAL");
    if (x === undefined || virtual || tokens.at("(")) {
      tokens.expect("(");
      x = tokens.integer(x);
      y = tokens.integer(y);
      const extension = tokens.at(")") ? undefined : tokens.integer();
      tokens.expect(")");
      steps.push(virtual ? { kind: "virtual", mask, x, y } : { kind: "point", mask, x, y, extension });
    } else if (tokens.accept("RECT")) {
      tokens.expect("(");
      steps.push({
        kind: "rect",
        mask,
        offsets: [tokens.integer(), tokens.integer(), tokens.integer(), tokens.integer()],
      });
      tokens.expect(")");
    } else {
      if (tokens.at("-")) throw tokens.unexpected('";"');
      const via = reader.via();
      steps.push({ kind: "via", mask, via, orientation: tokens.maybeOrientation(), array: readArray(reader) });
    }
  } while (!atEndOfRoute(reader));
}

function atEndOfRoute({ tokens }: DefReader): boolean {
  if (tokens.at("(")) return false;
  return tokens.at("NEW") || tokens.at(";") || tokens.at("+") || REGULAR_STATUSES.some((status) => tokens.at(status));
}

/** `DO columns BY rows STEP dx dy`, if it is there. */
function readArray({ tokens, arrayed }: DefReader): number[] | undefined {
  if (!tokens.at("DO")) return undefined;
  const after = (keyword: string) => (tokens.expect(keyword), tokens.integer());
  const array = [after("DO"), after("BY"), after("STEP"), tokens.integer()];
  const [columns, rows] = array;
  if (!(columns >= 1 && rows >= 1 && columns * rows <= MOST_COPIES))
    throw tokens.error(
      `a via array of ${columns} by ${rows} is not possible`,
      `An array has 1 to ${MOST_COPIES} vias.`,
    );
  arrayed.add(columns * rows, tokens, tokens.lastStart);
  return array;
}

/** What follows `+ RECT`, `+ POLYGON` or `+ VIA` in a special net. */
export function readPatch(reader: DefReader, kind: Patch["kind"], lead: string): Patch {
  if (kind !== "VIA")
    return { kind, lead, name: reader.layer(), options: reader.options(), points: reader.outline(kind) };
  const { tokens } = reader;
  const name = reader.via();
  const options = tokens.accept("+") ? `+ ${tokens.word()} ${tokens.word()}` : "";
  return { kind, lead, name, options, orientation: tokens.maybeOrientation(), points: reader.points(1, Infinity) };
}
