/** A netlist bound to its cells' logic, in flat arrays, with an order in which values can be worked out. */
import { type Liberty, libertyCells } from "../design/liberty.js";
import { CONSTANT_NETS, type Netlist, plainName, PORT } from "../design/netlist.js";
import { type CellLogic, cellLogic } from "./cell-logic.js";

/**
 * Signals are the nets, and after them what each register stores. An instance's `signals` are its inputs, its
 * registers, and then its outputs, where -1 is a pin on no net.
 */
export interface Circuit {
  netCount: number;
  signalCount: number;
  /** For each of the netlist's `cells`; undefined for one that no Liberty has. */
  logics: (CellLogic | undefined)[];
  cellOf: Int32Array;
  /** Where each instance's part of `signals` starts. */
  start: Int32Array;
  signals: Int32Array;
  /** Instances, each after those that drive it, as far as loops allow. */
  order: Int32Array;
  /** For each net, how many outputs drive it. */
  driverCount: Int32Array;
  /** For each net, its value if it is a constant, and else NaN. */
  constants: Float64Array;
  /** The instances at which loops with no flip-flop in them were cut. */
  loops: number[];
}

export function buildCircuit(netlist: Netlist, liberty: Liberty): Circuit {
  const { cellOf, connections } = netlist;
  const cells = libertyCells(liberty);
  const logics = netlist.cells.map((name) => {
    const cell = cells.get(plainName(name));
    return cell && cellLogic(cell);
  });
  const slotsOf = logics.map((logic) => [
    ...(logic?.inputs ?? []),
    ...new Array<string>(logic?.registerCount ?? 0).fill(""),
    ...(logic?.outputs.map(({ pin }) => pin) ?? []),
  ]);
  const start = new Int32Array(cellOf.length + 1);
  cellOf.forEach((cell, i) => (start[i + 1] = start[i] + slotsOf[cell].length));

  const netCount = netlist.nets.length;
  const signals = new Int32Array(start[cellOf.length]).fill(-1);
  const driverCount = new Int32Array(netCount);
  const pinNames = netlist.pinNames.map(plainName);
  connections.instance.forEach((instance, row) => {
    const slot = instance === PORT ? -1 : slotsOf[cellOf[instance]].indexOf(pinNames[connections.pin[row]]);
    if (slot < 0) return;
    signals[start[instance] + slot] = connections.net[row];
    if (slot >= (logics[cellOf[instance]]?.inputs.length ?? 0)) driverCount[connections.net[row]]++;
  });
  let signalCount = netCount;
  cellOf.forEach((cell, i) => {
    const { inputs = [], registerCount = 0 } = logics[cell] ?? {};
    for (let register = 0; register < registerCount; register++)
      signals[start[i] + inputs.length + register] = signalCount++;
  });

  const constants = Float64Array.from(netlist.nets, (name) =>
    CONSTANT_NETS.includes(name) ? CONSTANT_NETS.indexOf(name) : NaN,
  );
  const circuit = { netCount, signalCount, logics, cellOf, start, signals, driverCount, constants };
  return { ...circuit, ...sortInstances(circuit) };
}

/** The inputs on which some output depends at once. A flip-flop's data is not among them. */
function immediateInputs({ inputs, outputs }: CellLogic): number[] {
  return [...inputs.keys()].filter((input) =>
    outputs.some(({ table }) => table?.some((value, state) => value !== table[state ^ (1 << input)])),
  );
}

/** Depth first, with a stack of its own, since a chain of gates may be longer than the call stack. */
function sortInstances({
  netCount,
  logics,
  cellOf,
  start,
  signals,
}: Omit<Circuit, "order" | "loops">): Pick<Circuit, "order" | "loops"> {
  const immediate = logics.map((logic) => (logic ? immediateInputs(logic) : []));
  const drivers = Array.from({ length: netCount }, (): number[] => []);
  cellOf.forEach((cell, i) => {
    for (let at = start[i + 1] - (logics[cell]?.outputs.length ?? 0); at < start[i + 1]; at++)
      if (signals[at] >= 0) drivers[signals[at]].push(i);
  });

  const [NEW, OPEN, DONE] = [0, 1, 2];
  const marks = new Uint8Array(cellOf.length);
  const order: number[] = [];
  const loops = new Set<number>();
  const stack = [...cellOf.keys()].reverse();
  for (let instance = stack.at(-1); instance !== undefined; instance = stack.at(-1)) {
    if (marks[instance] !== NEW) {
      if (marks[instance] === OPEN && logics[cellOf[instance]]) order.push(instance);
      marks[instance] = DONE;
      stack.pop();
      continue;
    }
    marks[instance] = OPEN;
    for (const input of immediate[cellOf[instance]]) {
      const net = signals[start[instance] + input];
      for (const driver of net < 0 ? [] : drivers[net]) {
        if (marks[driver] === NEW) stack.push(driver);
        else if (marks[driver] === OPEN) loops.add(instance);
      }
    }
  }
  return { order: new Int32Array(order), loops: [...loops] };
}
