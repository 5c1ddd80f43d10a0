/**
 * A Liberty cell as tables over its states. Bit i of a state is input i, and the bits after the inputs are what its
 * registers store. Everything else, such as an output that a `when` names, follows from those.
 */
import { evaluate, type Expression, namesIn, parseExpression } from "../design/expression.js";
import type { LibertyCell, LibertyRegister, LibertyStateTable } from "../design/liberty.js";
import { obtain } from "../support/lists.js";

export interface CellLogic {
  name: string;
  inputs: string[];
  registerCount: number;
  /** 1 where the pin drives a 1. `table` is undefined for a pin whose function is not known. */
  outputs: { pin: string; table?: Uint8Array; threeState: boolean }[];
  /** What each register stores in the next cycle. */
  next: Uint8Array[];
  /** In W. */
  leakage: Float64Array;
  /** Whether the cell is too large to tabulate, or a `when` names what is not known, so that leakage is its average. */
  opaque: boolean;
}

/** Inputs and registers. A cell with more, such as a memory, is opaque. */
export const MOST_VARIABLES = 12;

export function cellLogic(cell: LibertyCell): CellLogic {
  const parsed = new Map<string, Expression | undefined>();
  const parse = (text: string) => obtain(parsed, text, () => parseExpression(text));
  const drivers = cell.pins.filter(({ direction }) => direction === "output" || direction === "inout");
  const readers = cell.pins.filter(
    ({ direction, function: given }) => direction === "input" || (direction === "inout" && given === undefined),
  );
  const nodes = [...cell.registers.map(({ state }) => state), ...(cell.stateTable?.nodes ?? [])];
  const small = readers.length + nodes.length <= MOST_VARIABLES;
  const inputs = small ? readers.map(({ name }) => name) : [];

  // Pins with functions, each after those that it names.
  const known = new Set(small ? [...inputs, ...nodes, ...cell.registers.map(({ inverse }) => inverse)] : []);
  const isKnown = (text: string | undefined) =>
    text === undefined || namesIn(parse(text) ?? { kind: "name", name: text }).every((name) => known.has(name));
  const derived: { name: string; text: string }[] = [];
  for (let before = -1; small && derived.length > before;) {
    before = derived.length;
    for (const { name, function: text } of cell.pins) {
      if (text === undefined || known.has(name) || !isKnown(text)) continue;
      derived.push({ name, text });
      known.add(name);
    }
  }
  const states = cell.leakage.every(({ when }) => isKnown(when)) ? cell.leakage : [];

  const registerCount = small ? nodes.length : 0;
  const size = 2 ** (inputs.length + registerCount);
  const outputs = drivers
    .filter(({ name }) => !readers.some((pin) => pin.name === name))
    .map((pin) => ({ pin, table: known.has(pin.name) && isKnown(pin.threeState) ? new Uint8Array(size) : undefined }));
  const next = Array.from({ length: registerCount }, () => new Uint8Array(size));
  const leakage = new Float64Array(size);

  for (let state = 0; state < size; state++) {
    const values = new Map([...inputs, ...nodes].map((name, bit) => [name, (state >> bit) & 1]));
    const valueOf = (text: string | undefined) => {
      const expression = text === undefined ? undefined : parse(text);
      return expression ? evaluate(expression, (name) => values.get(name) ?? 0) : 0;
    };
    if (small) {
      for (const { state: name, inverse } of cell.registers) values.set(inverse, 1 - (values.get(name) ?? 0));
      for (const register of cell.registers) settle(register, values, valueOf);
      if (cell.stateTable) settleTable(cell.stateTable, values);
    }
    for (const { name, text } of derived) values.set(name, valueOf(text));

    for (const { pin, table } of outputs)
      if (table) table[state] = (values.get(pin.name) ?? 0) & (1 - valueOf(pin.threeState));
    next.forEach((table, i) => {
      const register = cell.registers.at(i);
      const clocked = register?.kind === "ff" && !valueOf(register.clear) && !valueOf(register.preset);
      table[state] = clocked ? valueOf(register.data) : (values.get(nodes[i]) ?? 0);
    });
    const holding = states.filter(({ when }) => valueOf(when));
    leakage[state] = holding.length > 0 ? holding.reduce((total, { power }) => total + power, 0) : cell.otherLeakage;
  }
  return {
    name: cell.name,
    inputs,
    registerCount,
    outputs: outputs.map(({ pin, table }) => ({ pin: pin.name, table, threeState: pin.threeState !== undefined })),
    next,
    leakage,
    opaque: !small || states !== cell.leakage,
  };
}

/** What does not wait for a clock: clear, preset, and a latch that is open. */
function settle(
  register: LibertyRegister,
  values: Map<string, number>,
  valueOf: (text: string | undefined) => number,
): void {
  const [clear, preset] = [valueOf(register.clear), valueOf(register.preset)];
  const stored =
    register.kind === "latch" && valueOf(register.clock) ? valueOf(register.data) : (values.get(register.state) ?? 0);
  const value = clear ? 0 : preset ? 1 : stored;
  values.set(register.state, clear && preset ? Number(register.whenBoth[0]) : value);
  values.set(register.inverse, clear && preset ? Number(register.whenBoth[1]) : 1 - value);
}

/** The first row that fits decides. `L/H` stands for two rows, one with each first letter and one with each second. */
function settleTable({ inputs, nodes, rows }: LibertyStateTable, values: Map<string, number>): void {
  const names = [...inputs, ...nodes];
  const fits = (word: string, name: string) =>
    word === "-" || word.startsWith("~") || "LH"[values.get(name) ?? 0] === word;
  const row = rows
    .flatMap((words) => [0, 1].map((choice) => words.map((word) => word.split("/").at(choice) ?? word)))
    .find((words) => names.every((name, i) => fits(words[i], name)));
  row?.slice(names.length).forEach((word, i) => {
    if (word === "L" || word === "H") values.set(nodes[i], Number(word === "H"));
  });
}
