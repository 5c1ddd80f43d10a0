/** Where the timer gets each net's wire from, and how a wire is reduced to what a driver sees. */
import type { LibertyLibrary } from "../design/liberty.js";
import { type Netlist, pinNamesOf, plainName } from "../design/netlist.js";
import type { Network, Parasitics } from "../design/parasitics.js";

export interface Wire extends Omit<Network, "pins"> {
  /** The node of each of the net's pins; -1 for one that the wire lacks, which then is no load on it. */
  nodes: number[];
}

export interface Wires {
  /** `rows` are the net's connections, of which that at `driver` drives it. */
  of(net: number, rows: Int32Array, driver: number): Wire | undefined;
  /** Whether the wires' capacitances have those of the pins in them. */
  withPins?: boolean;
  /** Moves a cell, in DEF units, and returns where it was. Only wires that follow the placement have this. */
  move?(instance: number, x: number, y: number): [x: number, y: number];
}

/** The library's `default_wire_load`, if it has one: a length by the number of loads, shared out as its tree type says. */
export function wireLoadWires({ wireLoads, defaultWireLoad, treeType }: LibertyLibrary): Wires {
  const model = wireLoads.find(({ name }) => name === defaultWireLoad);
  const known = new Map<number, Wire>();
  return {
    of(_, rows, driver) {
      const fanout = rows.length - 1;
      if (!model || model.lengths.length === 0 || fanout === 0) return undefined;
      const key = rows.length * 65_536 + driver;
      const kept = known.get(key);
      if (kept) return kept;
      const [below, above] = [
        model.lengths.findLast(([count]) => count <= fanout),
        model.lengths.find(([count]) => count > fanout),
      ];
      const [count, base] = below ?? model.lengths[0];
      const length = Math.max(
        0,
        base + (fanout - count) * (below && above ? (above[1] - base) / (above[0] - count) : model.slope),
      );
      const [capacitance, resistance] = [
        length * model.capacitance,
        treeType === "best_case_tree" ? 0 : length * model.resistance,
      ];
      const branches = treeType === undefined || treeType === "balanced_tree" ? fanout : 1;
      const loads = Array.from({ length: branches }, (_, i) => i + 1);
      const wire = {
        capacitances: [0, ...loads.map(() => capacitance / branches)],
        resistors: loads.flatMap((node) => [0, node, resistance / branches]),
        nodes: Array.from(rows, (_, i) => (i === driver ? 0 : Math.min(branches, i < driver ? i + 1 : i))),
      };
      known.set(key, wire);
      return wire;
    },
  };
}

/** `missing` gets the nets with several pins that the SPEF lacks, or of which it lacks a pin. */
export function extractedWires(netlist: Netlist, { nets, withPins }: Parasitics, missing: Set<string>): Wires {
  const [networks, names] = [new Map(nets), pinNamesOf(netlist)];
  return {
    withPins,
    of(net, rows) {
      const network = networks.get(plainName(netlist.nets[net]));
      const nodeOf = new Map(network?.pins);
      const nodes = Array.from(rows, (row) => nodeOf.get(names[row]) ?? -1);
      if (rows.length > 1 && nodes.includes(-1)) missing.add(plainName(netlist.nets[net]));
      return network && { ...network, nodes };
    },
  };
}

/** Reduces wires by the first three moments of their admittance. A resistor that closes a loop is left out. */
export class Reducer {
  /** The near capacitance, the resistance and the far capacitance of the π model. */
  readonly pi = new Float64Array(3);
  /** The Elmore delay of each node. */
  delays = new Float64Array(0);
  private order = new Int32Array(0);
  private parent = new Int32Array(0);
  private resistance = new Float64Array(0);
  private moments = new Float64Array(0);
  private heads = new Int32Array(0);
  private nexts = new Int32Array(0);
  private reached = 0;

  /** Finds the tree from a node. */
  root({ capacitances, resistors }: Wire, root: number): void {
    const size = Math.max(capacitances.length, resistors.length) + 1;
    if (size > this.order.length) {
      [this.order, this.parent, this.heads, this.nexts] = Array.from({ length: 4 }, () => new Int32Array(2 * size));
      [this.delays, this.resistance, this.moments] = [2, 2, 6].map((factor) => new Float64Array(factor * size));
    }
    const { order, parent, resistance, heads, nexts } = this;
    for (let node = 0; node < capacitances.length; node++) heads[node] = parent[node] = -1;
    for (let end = 0; end < resistors.length; end += end % 3 === 0 ? 1 : 2) {
      nexts[end] = heads[resistors[end]];
      heads[resistors[end]] = end;
    }
    parent[(order[0] = root)] = root;
    let count = 1;
    for (let i = 0; i < count; i++) {
      for (let end = heads[order[i]]; end >= 0; end = nexts[end]) {
        const first = end - (end % 3);
        const other = resistors[2 * first + 1 - end];
        if (parent[other] >= 0) continue;
        parent[(order[count++] = other)] = order[i];
        resistance[other] = resistors[first + 2];
      }
    }
    this.reached = count;
  }

  /** `loads` has the capacitance of each pin. What no resistor reaches counts as lying at the root. */
  reduce({ capacitances, nodes }: Wire, loads: Float64Array): void {
    const { order, parent, resistance, moments, delays, pi, reached } = this;
    const root = 3 * order[0];
    for (let node = 0; node < capacitances.length; node++)
      moments[3 * node] = moments[3 * node + 1] = moments[3 * node + 2] = delays[node] = 0;
    for (let node = 0; node < capacitances.length; node++)
      moments[parent[node] < 0 ? root : 3 * node] += capacitances[node];
    for (let pin = 0; pin < nodes.length; pin++) {
      if (nodes[pin] >= 0) moments[parent[nodes[pin]] < 0 ? root : 3 * nodes[pin]] += loads[pin];
    }
    for (let i = reached - 1; i > 0; i--) {
      const at = 3 * order[i];
      const to = 3 * parent[order[i]];
      const r = resistance[order[i]];
      const y1 = moments[at];
      moments[to] += y1;
      moments[to + 1] += moments[at + 1] - r * y1 * y1;
      moments[to + 2] += moments[at + 2] - 2 * r * y1 * moments[at + 1] + r * r * y1 * y1 * y1;
    }
    for (let i = 1; i < reached; i++)
      delays[order[i]] = delays[parent[order[i]]] + resistance[order[i]] * moments[3 * order[i]];
    const y2 = moments[root + 1];
    const y3 = moments[root + 2];
    pi[2] = y3 > 0 ? (y2 * y2) / y3 : 0;
    pi[1] = y3 > 0 ? -(y3 * y3) / (y2 * y2 * y2) : 0;
    pi[0] = Math.max(0, moments[root] - pi[2]);
  }
}
