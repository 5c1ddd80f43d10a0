/** A Liberty cell's timing groups, gathered by pair of pins. */
import { evaluate, type Expression, namesIn, parseExpression } from "../design/expression.js";
import type { LibertyArc, LibertyCell, LibertyLibrary } from "../design/liberty.js";
import { obtain } from "../support/lists.js";

/** Bit 2i + o is set if edge i at the input gives edge o at the output, where 0 is a rise and 1 a fall. */
export const [POSITIVE, NEGATIVE, BOTH] = [0b1001, 0b0110, 0b1111];

export const [WIRE, GATE, LAUNCH, LATCH] = [0, 1, 2, 3];

export interface ArcSet {
  from: string;
  to: string;
  kind: number;
  mask: number;
  /** Four numbers each: the input's edge, the output's, and the tables of delay and of transition, or -1. */
  arcs: Int32Array;
}

export interface CellCheck {
  data: string;
  clock: string;
  hold: boolean;
  /** Of the clock pin. */
  edge: number;
  /** By the data's edge. */
  tables: (number | null)[][];
}

export interface CellTiming {
  cell: LibertyCell;
  library: LibertyLibrary;
  sets: ArcSet[];
  checks: CellCheck[];
  /** Equal for cells that can stand in for each other. */
  form: string;
  /** Outputs that the constant inputs fix. */
  constants: Map<string, number>;
}

const MOST_FREE_INPUTS = 12;

/** The values of an expression for every way of setting the names that `fixed` lacks; undefined if they are too many. */
export function truthOf(
  expression: Expression,
  fixed: ReadonlyMap<string, number>,
): { free: string[]; values: number[] } | undefined {
  const free = [...new Set(namesIn(expression))].filter((name) => !fixed.has(name));
  if (free.length > MOST_FREE_INPUTS) return undefined;
  return {
    free,
    values: Array.from({ length: 1 << free.length }, (_, row) =>
      evaluate(expression, (name) => fixed.get(name) ?? (row >> free.indexOf(name)) & 1),
    ),
  };
}

/** How an output follows an input, as a mask. Undefined if the function does not tell. */
function senseOf(
  expression: Expression | undefined,
  input: string,
  fixed: ReadonlyMap<string, number>,
): number | undefined {
  const truth = expression && truthOf(expression, fixed);
  const bit = truth?.free.indexOf(input) ?? -1;
  if (!truth || bit < 0) return undefined;
  return truth.values.reduce((mask, value, row) => {
    const change = truth.values[row | (1 << bit)] - value;
    return mask | (change > 0 ? POSITIVE : change < 0 ? NEGATIVE : 0);
  }, 0);
}

function maskOf({ type, sense }: LibertyArc, derived: () => number | undefined): number {
  if (type === "rising_edge" || type === "falling_edge") return type === "rising_edge" ? 0b0011 : 0b1100;
  if (type.startsWith("three_state"))
    return sense === "positive_unate" ? 0b0011 : sense === "negative_unate" ? 0b1100 : BOTH;
  if (!type.startsWith("combinational")) return 0;
  return sense === "positive_unate"
    ? POSITIVE
    : sense === "negative_unate"
      ? NEGATIVE
      : sense === undefined
        ? (derived() ?? BOTH)
        : BOTH;
}

/** `fixed` are the input pins that are constant. Paths through a register's clear or preset are not timed. */
export function cellTiming(cell: LibertyCell, library: LibertyLibrary, fixed: ReadonlyMap<string, number>): CellTiming {
  const expressionOf = (text: string | undefined) => (text === undefined ? undefined : parseExpression(text));
  const functions = new Map(cell.pins.map((pin) => [pin.name, expressionOf(pin.function)]));
  const constants = new Map<string, number>();
  for (const { name, threeState } of cell.pins) {
    const expression = functions.get(name);
    const values = expression && threeState === undefined ? truthOf(expression, fixed)?.values : undefined;
    if (values?.every((value) => value === values[0])) constants.set(name, values[0]);
  }

  const sets = new Map<string, Omit<ArcSet, "arcs"> & { arcs: number[] }>();
  const checks = new Map<string, CellCheck>();
  const latchData = cell.registers.flatMap(({ kind, data }) =>
    kind === "latch" && data !== undefined ? namesIn(parseExpression(data) ?? { kind: "name", name: data }) : [],
  );
  for (const arc of cell.arcs) {
    const { from, to, type } = arc;
    const when = fixed.size > 0 ? expressionOf(arc.when) : undefined;
    if (
      fixed.has(from) ||
      fixed.has(to) ||
      constants.has(to) ||
      (when && truthOf(when, fixed)?.values.includes(1) === false)
    )
      continue;
    const check = /^(setup|recovery|hold|removal)_(rising|falling)$/.exec(type);
    if (check) {
      const [hold, edge] = [check[1] === "hold" || check[1] === "removal", Number(check[2] === "falling")];
      obtain(checks, [from, to, hold, edge].join(), () => ({
        data: to,
        clock: from,
        hold,
        edge,
        tables: [],
      })).tables.push(arc.constraint);
      continue;
    }
    const derived = () => senseOf(functions.get(to), from, fixed);
    const mask =
      maskOf(arc, derived) & (fixed.size > 0 && type.startsWith("combinational") ? (derived() ?? BOTH) : BOTH);
    const kind = type.endsWith("_edge") ? LAUNCH : latchData.includes(from) ? LATCH : GATE;
    for (let pair = 0; pair < 4; pair++) {
      const delay = arc.delay[pair & 1];
      if (!((mask >> pair) & 1) || delay === null) continue;
      const set = obtain(sets, [from, to, kind].join(), () => ({ from, to, kind, mask: 0, arcs: [] }));
      set.mask |= 1 << pair;
      set.arcs.push(pair >> 1, pair & 1, delay, arc.transition[pair & 1] ?? -1);
    }
  }
  return {
    cell,
    library,
    constants,
    form: [...Array.from(sets, ([key, { mask }]) => `${key} ${mask}`).sort(), ...checks.keys()].join(";"),
    checks: [...checks.values()],
    sets: Array.from(sets.values(), (set) => ({ ...set, arcs: new Int32Array(set.arcs) })),
  };
}
