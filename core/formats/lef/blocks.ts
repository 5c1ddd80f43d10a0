/** What the parts of the LEF reader share. */
import type { Macro, Site, TechnologyLayer, Via, WireRule } from "../../design/technology.js";
import type { Warnings } from "../../support/errors.js";
import type { Expansion } from "../expansion.js";
import type { Tokens } from "../tokens.js";

export interface LefState {
  layers: Map<string, TechnologyLayer>;
  vias: Map<string, Via>;
  rules: Map<string, WireRule>;
  sites: Map<string, Site>;
  macros: Map<string, Macro>;
  grids: Set<number>;
  manufacturingGrid?: number;
  /** Work that needs a layer or via which a later file may define. */
  deferred: (() => void)[];
  warnings: Warnings;
  expansion: Expansion;
}

/** The first word of each statement of a block. The caller reads the rest; the closing `END name` is checked here. */
export function* statementsOf(tokens: Tokens, name?: string): Generator<string> {
  while (!tokens.accept("END")) if (!tokens.accept(";")) yield tokens.keyword();
  if (name === undefined) return;
  if (tokens.peek().toUpperCase() !== name.toUpperCase()) throw tokens.unexpected(`"END ${name}"`);
  tokens.skip();
}

/** Numbers up to the next word, with any brackets around points dropped. */
export function readNumbers(tokens: Tokens): number[] {
  const numbers: number[] = [];
  for (;;) {
    const number = tokens.maybeNumber();
    if (number !== undefined) numbers.push(number);
    else if (!tokens.accept("(") && !tokens.accept(")")) return numbers;
  }
}

/** The points of a `RECT`, `POLYGON`, `PATH`, `VIA` or `ORIGIN`, checked for their number. */
export function readPoints(tokens: Tokens, keyword: string): number[] {
  const points = readNumbers(tokens);
  const [least, most] = { RECT: [2, 2], POLYGON: [3, Infinity], PATH: [1, Infinity] }[keyword] ?? [1, 1];
  if (points.length % 2 === 0 && points.length >= 2 * least && points.length <= 2 * most) return points;
  if (!tokens.at(";")) throw tokens.unexpected("a number");
  throw tokens.error(
    `${keyword} has ${points.length} numbers`,
    `It needs ${most > least ? "at least " : ""}${least} x, y pair(s).`,
  );
}

export function readSize(tokens: Tokens): { width: number; height: number } {
  const width = tokens.number();
  tokens.expect("BY");
  const height = tokens.number();
  if (width < 0 || height < 0) throw tokens.error("a SIZE cannot be negative");
  tokens.expect(";");
  return { width, height };
}

/** Stores a definition. The first of two with one name counts; if they differ, that is worth a warning. */
export function define<T extends { name: string }>(
  tokens: Tokens,
  state: LefState,
  table: Map<string, T>,
  item: T,
): void {
  const [earlier, offset] = [table.get(item.name), tokens.lastStart];
  if (!earlier) return void table.set(item.name, item);
  state.deferred.push(() => {
    if (JSON.stringify(earlier) === JSON.stringify(item)) return;
    state.warnings.add(`"${item.name}" is defined again, differently; the first definition is used`, () =>
      tokens.where(offset),
    );
  });
}

/** Wires are drawn half their width past each end, so a longer extension at vias is worth a warning. */
export function warnOfExtension(
  tokens: Tokens,
  { warnings }: Pick<LefState, "warnings">,
  extension: number,
  width = 0,
): void {
  if (extension > width / 2)
    warnings.add("a wire extension is not honoured: wires extend by half their width at vias too", () =>
      tokens.where(),
    );
}

/** Reads a layer name, and warns at the end if no file has defined it. */
export function readLayerName(tokens: Tokens, state: LefState): string {
  const [name, offset] = [tokens.word(), tokens.lastStart];
  if (!state.layers.has(name)) {
    state.deferred.push(() => {
      if (!state.layers.has(name))
        state.warnings.add(`no LEF defines layer "${name}"; its shapes are left out`, () => tokens.where(offset));
    });
  }
  return name;
}
