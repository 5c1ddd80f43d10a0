/**
 * Made-up electrical figures for the cells, from their transistors taken as switches with a resistance and a
 * capacitance. Units are ns, fF, kΩ and nW, and constants are for a micron of width.
 */
import { type Cell, GROUND, type Polarity, POWER, type Transistor, transistorsOf } from "./cells.js";

const ON_RESISTANCE = { n: 1.9, p: 3.4 };
const OFF_POWER = { n: 22, p: 9 };
/** What is left of that when the transistor is in series with another that is off. */
const STACK_FACTOR = 0.06;
const [GATE_CAPACITANCE, DIFFUSION_CAPACITANCE] = [1.1, 0.6];

const widthOf = (transistors: Transistor[]) => transistors.reduce((total, { width }) => total + width / 1000, 0);
const touches = (net: string) => (transistor: Transistor) => transistor.source === net || transistor.drain === net;

export function gateCapacitance(cell: Cell, net: string): number {
  return GATE_CAPACITANCE * widthOf(transistorsOf(cell).filter(({ gate }) => gate === net));
}

/** Of the weakest path from a net to its supply. Transistors between the same nets with the same gate are fingers. */
function resistance(cell: Cell, net: string, polarity: Polarity, passed: string[] = []): number {
  if (net === POWER || net === GROUND) return 0;
  const own = transistorsOf(cell).filter((transistor) => transistor.polarity === polarity && touches(net)(transistor));
  const paths = own.map(({ source, drain, gate }) => {
    const next = source === net ? drain : source;
    const fingers = own.filter((other) => other.gate === gate && touches(next)(other));
    return passed.includes(next)
      ? -Infinity
      : ON_RESISTANCE[polarity] / widthOf(fingers) + resistance(cell, next, polarity, [...passed, net]);
  });
  return Math.max(...paths);
}

/** The time constant of a net that is pulled up or down, with a load besides its own. */
function timeConstant(cell: Cell, net: string, polarity: Polarity, load = 0): number {
  const own = DIFFUSION_CAPACITANCE * widthOf(transistorsOf(cell).filter(touches(net))) + gateCapacitance(cell, net);
  return (resistance(cell, net, polarity) * (own + load)) / 1000;
}

/** The delay of the stages inside a cell, whose outputs are the nets that drive its other gates. */
export function innerDelay(cell: Cell): number {
  const nets = new Set(
    transistorsOf(cell)
      .map(({ gate }) => gate)
      .filter((gate) => !cell.inputs.includes(gate)),
  );
  const delays = [...nets].map((net) => (Math.LN2 * (timeConstant(cell, net, "n") + timeConstant(cell, net, "p"))) / 2);
  // About half of a flip-flop's stages lie between its clock and its output.
  return delays.reduce((total, delay) => total + delay, 0) / (cell.role === "flip-flop" ? 2 : 1);
}

export function outputTiming(
  cell: Cell,
  pin: string,
  edge: "rise" | "fall",
  slew: number,
  load: number,
): { delay: number; transition: number } {
  const constant = timeConstant(cell, pin, edge === "rise" ? "p" : "n", load);
  const inner = innerDelay(cell);
  return {
    delay: inner + Math.hypot(Math.LN2 * constant, 0.45 * Math.sqrt(slew * constant)) + 0.08 * slew,
    transition: Math.hypot(Math.log(4) * constant, (inner > 0 ? 0.05 : 0.25) * slew),
  };
}

/** `given` has the inputs' levels, and for a flip-flop those of the nets that hold its state. */
export function leakageIn(cell: Cell, given: Record<string, number>): number {
  const transistors = transistorsOf(cell);
  const levels = new Map(Object.entries({ ...given, [GROUND]: 0, [POWER]: 1 }));
  const isOn = ({ gate, polarity }: Transistor) => levels.get(gate) === Number(polarity === "n");
  for (let before = 0; levels.size > before;) {
    before = levels.size;
    for (const { source, drain } of transistors.filter(isOn)) {
      const level = levels.get(source) ?? levels.get(drain);
      if (level !== undefined) for (const net of [source, drain]) if (!levels.has(net)) levels.set(net, level);
    }
  }
  return transistors
    .filter((transistor) => !isOn(transistor) && levels.get(transistor.source) !== levels.get(transistor.drain))
    .reduce(
      (total, off) =>
        total +
        OFF_POWER[off.polarity] * widthOf([off]) * (levels.has(off.source) && levels.has(off.drain) ? 1 : STACK_FACTOR),
      0,
    );
}
