/** Finds a design's nets among the signals of a simulation, in which the design is one scope of a test bench. */
import type { Activity } from "../design/activity.js";
import { type Netlist, pinNamesOf, plainName } from "../design/netlist.js";

/**
 * For each net its probability, or NaN if the simulation has none. A net is found by its name, or by a port or pin
 * on it. With no `scope`, that in which most nets are found is taken.
 */
export function annotate(
  netlist: Netlist,
  { signals, high }: Activity,
  scope?: string,
): { scope: string; probabilities: Float64Array } {
  const netOf = new Map(pinNamesOf(netlist).map((pin, row) => [pin, netlist.connections.net[row]]));
  netlist.nets.forEach((name, net) => netOf.set(plainName(name), net));

  const found = new Map<string, Map<number, number>>();
  signals.forEach((signal, i) => {
    if (Number.isNaN(high[i])) return;
    for (let at = 0; at >= 0; at = signal.indexOf("/", at) + 1 || -1) {
      const net = netOf.get(signal.slice(at));
      const outer = signal.slice(0, Math.max(0, at - 1));
      if (net !== undefined) found.set(outer, (found.get(outer) ?? new Map<number, number>()).set(net, high[i]));
    }
  });
  const best = scope ?? [...found].sort(([, a], [, b]) => b.size - a.size).at(0)?.[0] ?? "";
  return { scope: best, probabilities: Float64Array.from(netlist.nets, (_, net) => found.get(best)?.get(net) ?? NaN) };
}
