/**
 * The netlist: a multiplier-accumulator. At each rising edge of `clk` it registers `a`, `b` and `clear`, and from the
 * values registered an edge earlier sets acc = (clear ? 0 : acc) + a × b, modulo 2^16.
 * The partial products and the accumulator go through a carry-save tree and then a ripple-carry adder.
 */
import {
  AOI21,
  BUF_X2,
  BUF_X4,
  type Cell,
  DFF,
  INV_X1,
  INV_X2,
  INV_X4,
  NAND2,
  NAND3,
  NOR2,
  OAI21,
  signalPinsOf,
  XOR2,
} from "./cells.js";

export const OPERAND_BITS = 6;
export const ACCUMULATOR_BITS = 16;
export const CLOCK = "clk";
const REGISTERS_A_CLOCK_BUFFER = 8;

export interface Instance {
  name: string;
  cell: Cell;
  /** The net on each signal pin. */
  nets: Record<string, string>;
}

/** A port has the name of its net. */
export interface Circuit {
  inputs: string[];
  outputs: string[];
  instances: Instance[];
}

export function buildCircuit(): Circuit {
  const [a, b, acc] = [bus("a", OPERAND_BITS), bus("b", OPERAND_BITS), bus("acc", ACCUMULATOR_BITS)];
  const netlist = new Netlist();
  const inverted = (port: string, inverter: Cell): string =>
    netlist.gate(inverter, netlist.register(port, `${flat(port)}_q`));
  const notA = a.map((port) => inverted(port, INV_X2));
  const notB = b.map((port) => inverted(port, INV_X2));
  const clear = netlist.gate(INV_X4, inverted("clear", INV_X1));

  const state = acc.map((port) => `${flat(port)}_q`);
  const columns = state.map((bit) => [netlist.gate(NOR2, netlist.gate(INV_X1, bit), clear)]);
  notA.forEach((x, i) => notB.forEach((y, j) => columns[i + j].push(netlist.gate(NOR2, x, y))));

  rippleAdd(netlist, carrySave(netlist, columns)).forEach((bit, i) => {
    netlist.add(`${flat(acc[i])}_buf`, BUF_X2, netlist.register(bit, state[i]), acc[i]);
  });
  return { inputs: [...a, CLOCK, "clear", ...b], outputs: acc, instances: netlist.instances };
}

/** Three ways to build a full adder's carry, which between them use the whole library. */
type Majority = (netlist: Netlist, a: string, b: string, c: string) => string;
const byOai: Majority = (n, a, b, c) => n.gate(NAND2, n.gate(NAND2, a, b), n.gate(OAI21, a, b, c));
const byAoi: Majority = (n, a, b, c) => n.gate(NOR2, n.gate(NOR2, a, b), n.gate(AOI21, a, b, c));
const byNand: Majority = (n, a, b, c) => n.gate(NAND3, n.gate(NAND2, a, b), n.gate(NAND2, a, c), n.gate(NAND2, b, c));

/** Reduces columns of bits of equal weight, three bits to two, until no column has more than two. */
function carrySave(netlist: Netlist, columns: string[][], level = 0): string[][] {
  if (columns.every((bits) => bits.length <= 2)) return columns;
  const majority = level % 2 === 0 ? byOai : byAoi;
  const next = columns.map((): string[] => []);
  columns.forEach((bits, weight) => {
    const spare = bits.length % 3;
    next[weight].unshift(...bits.slice(bits.length - spare));
    for (let at = 0; at + 3 <= bits.length; at += 3) {
      const [a, b, c] = bits.slice(at);
      next[weight].push(parity(netlist, [a, b, c]));
      next.at(weight + 1)?.push(majority(netlist, a, b, c));
    }
  });
  return carrySave(netlist, next, level + 1);
}

function rippleAdd(netlist: Netlist, columns: string[][]): string[] {
  let carry: string[] = [];
  return columns.map((column, weight) => {
    const bits = [...column, ...carry];
    const [a, b, c] = bits;
    if (bits.length === 1 || weight === columns.length - 1) carry = [];
    else if (bits.length === 2) carry = [netlist.gate(INV_X1, netlist.gate(NAND2, a, b))];
    else carry = [byNand(netlist, a, b, c)];
    return parity(netlist, bits);
  });
}

function parity(netlist: Netlist, bits: string[]): string {
  return bits.reduce((sum, bit) => netlist.gate(XOR2, sum, bit));
}

class Netlist {
  readonly instances: Instance[] = [];
  private gates = 0;
  private registers = 0;

  constructor() {
    this.add(`${CLOCK}_root_buf`, BUF_X4, CLOCK, `${CLOCK}_root`);
  }

  /** `nets` are in the order of the cell's pins: inputs, then the output. */
  add(name: string, cell: Cell, ...nets: string[]): void {
    this.instances.push({ name, cell, nets: Object.fromEntries(signalPinsOf(cell).map((pin, i) => [pin, nets[i]])) });
  }

  gate(cell: Cell, ...inputs: string[]): string {
    const id = ++this.gates;
    this.add(`g${id}`, cell, ...inputs, `n${id}`);
    return `n${id}`;
  }

  register(d: string, q: string): string {
    const clock = `${CLOCK}_leaf${Math.floor(this.registers / REGISTERS_A_CLOCK_BUFFER)}`;
    if (this.registers++ % REGISTERS_A_CLOCK_BUFFER === 0) this.add(`${clock}_buf`, BUF_X4, `${CLOCK}_root`, clock);
    this.add(`${q}_reg`, DFF, d, clock, q);
    return q;
  }
}

export function bus(name: string, bits: number): string[] {
  return Array.from({ length: bits }, (_, bit) => `${name}[${bit}]`);
}

function flat(port: string): string {
  return port.replace(/\W/g, "");
}
