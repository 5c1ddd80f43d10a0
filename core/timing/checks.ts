/** What must hold at each endpoint, for each pair of a launching and a capturing clock edge, with the exceptions applied. */
import type { Clock, Constraints, Exception } from "../design/constraints.js";
import { parseExpression } from "../design/expression.js";
import { commonGrid } from "../design/technology.js";
import { obtain } from "../support/lists.js";
import { LATCH, truthOf } from "./arcs.js";
import type { Graph } from "./graph.js";
import { latencyOf, type Tag, type Tags } from "./tags.js";

export interface Check {
  vertex: number;
  slot: number;
  hold: boolean;
  /** The slot and the edge of the capturing clock at its pin; -1 at a port. */
  clockSlot: number;
  clockEdge: number;
  /** From the launching edge to the capturing one. */
  relation: number;
  /** Added to the required time, for rising and for falling data: uncertainty and output delay. NaN where there is no limit. */
  margins: [rise: number, fall: number];
  /** Its place among its cell's checks; -1 if it has no tables. */
  index: number;
  /** At a latch: the clock's slot for the edge that opens it, and how long it stays open. */
  latch?: { slot: number; width: number };
}

type Edge = Pick<Tag, "clock" | "edge">;

/** Times are compared in whole femtoseconds. */
const TICKS = 1e6;

/** The least time from one edge to the next of another, over all their cycles, and the step between such times. */
function separation(launch: Edge, capture: Edge): { least: number; step: number } {
  const [a, b] = [launch, capture].map(({ clock }) => Math.round(clock.period * TICKS));
  const step = Math.round((a / commonGrid(a, b)) * b);
  const gap = Math.round((capture.clock.edges[capture.edge] - launch.clock.edges[launch.edge]) * TICKS);
  return { least: (((gap % step) + step) % step || step) / TICKS, step: step / TICKS };
}

/** From an edge of a clock to its other edge. */
function widthAfter({ clock: { edges, period }, edge }: Edge): number {
  return (((edges[1 - edge] - edges[edge]) % period) + period) % period;
}

export function buildChecks(graph: Graph, tags: Tags, constraints: Constraints): Check[] {
  const { exceptions, uncertainties } = constraints;
  const toPins = exceptions.map(({ to }) => new Set(graph.find(to?.pins ?? [])));
  const checks: Check[] = [];
  const clockSlots = (vertex: number) =>
    vertex < 0 ? [] : tags.slotsOf(vertex).filter((slot) => tags.tagAt(slot).isClock);
  const rankOf = ({ from, through, to }: Exception) =>
    (from?.pins.length ? 16 : from ? 2 : 0) + (to?.pins.length ? 8 : to ? 1 : 0) + (through.length > 0 ? 4 : 0);

  /** `shift` moves the capture from where `capture` would put it. */
  function add(
    vertex: number,
    capture: Edge,
    rest: Omit<Check, "vertex" | "slot" | "relation">,
    shift: (least: number, step: number) => number = (least, step) => (rest.hold ? least - step : least),
  ): void {
    for (const slot of vertex < 0 ? [] : tags.slotsOf(vertex)) {
      const launch = tags.tagAt(slot);
      if (launch.isClock) continue;
      const applying = exceptions.filter(
        ({ from, through, to }, i) =>
          (launch.progress.get(i) ?? (from ? -1 : 0)) === through.length &&
          (!to || toPins[i].has(vertex) || to.clocks.includes(capture.clock.name)),
      );
      const side = rest.hold ? "hold" : "setup";
      if (applying.some((own) => own.kind === "false" && own[side])) continue;
      const multicycle = (kind: "setup" | "hold", usual: number) => {
        const best = applying
          .filter((own) => own.kind === "multicycle" && own[kind])
          .sort((a, b) => rankOf(a) - rankOf(b))
          .at(-1);
        return best ? (best.cycles - usual) * (best.ofStart ? launch : capture).clock.period : 0;
      };
      const { least, step } = separation(launch, capture);
      const relation = shift(least, step) + multicycle("setup", 1) - (rest.hold ? multicycle("hold", 0) : 0);
      const between = uncertainties.findLast(
        (own) => own.from === launch.clock.name && own.to === capture.clock.name && own[side] !== undefined,
      );
      const uncertainty = (between?.[side] ?? capture.clock.uncertainty[side]) * (rest.hold ? 1 : -1);
      checks.push({
        ...rest,
        vertex,
        slot,
        relation,
        margins: [rest.margins[0] + uncertainty, rest.margins[1] + uncertainty],
      });
    }
  }

  const gating = new Map<string, number | undefined>();
  graph.timings.forEach((timing, instance) => {
    timing?.checks.forEach(({ data, clock, hold, edge }, index) => {
      const [vertex, slots] = [graph.rowOf(instance, data), clockSlots(graph.rowOf(instance, clock))];
      const isLatch = !hold && timing.sets.some(({ kind, from }) => kind === LATCH && from === data);
      for (const clockSlot of slots.filter((slot) => tags.canCome(slot, edge))) {
        const capture = tags.tagAt(clockSlot);
        const common = { hold, clockSlot, clockEdge: edge, index, margins: [0, 0] as [number, number] };
        const opening = isLatch
          ? slots.find((slot) => tags.tagAt(slot).clock === capture.clock && tags.tagAt(slot).edge !== capture.edge)
          : undefined;
        if (opening === undefined) add(vertex, capture, common);
        else add(vertex, capture, { ...common, latch: { slot: opening, width: widthAfter(tags.tagAt(opening)) } });
      }
    });

    // A gate that lets a clock pass must have its other inputs still while the clock is active.
    const { start, items } = graph.ofInstance;
    for (let at = start[instance]; timing?.checks.length === 0 && at < start[instance + 1]; at++) {
      if (!tags.hasClock(items[at])) continue;
      const pin = graph.pinOf(items[at]);
      for (const { to } of timing.sets.filter(({ from }) => from === pin)) {
        const idle = obtain(gating, [timing.cell.name, pin, to].join(), () => {
          const expression = parseExpression(timing.cell.pins.find(({ name }) => name === to)?.function ?? "");
          return [0, 1].find(
            (level) => expression && new Set(truthOf(expression, new Map([[pin, level]]))?.values).size === 1,
          );
        });
        const enables = timing.sets
          .filter((set) => set.to === to && set.from !== pin)
          .map(({ from }) => graph.rowOf(instance, from))
          .filter((row) => row >= 0 && !tags.hasClock(row));
        const slots = clockSlots(items[at]);
        for (const clockSlot of idle === undefined ? [] : slots.filter((slot) => tags.canCome(slot, idle))) {
          const opening = tags.tagAt(clockSlot);
          const closing =
            slots.find((slot) => tags.tagAt(slot).clock === opening.clock && slot !== clockSlot) ?? clockSlot;
          for (const vertex of enables) {
            add(vertex, opening, { hold: false, clockSlot, clockEdge: idle ?? 0, index: -1, margins: [0, 0] });
            add(
              vertex,
              opening,
              { hold: true, clockSlot: closing, clockEdge: 1 - (idle ?? 0), index: -1, margins: [0, 0] },
              (least, step) => least - step + widthAfter(opening),
            );
          }
        }
      }
    }
  });

  const clocks = new Map<string, Clock>(constraints.clocks.map((clock) => [clock.name, clock]));
  for (const { port, clock: name, edge, delay } of constraints.outputDelays) {
    const clock = clocks.get(name);
    for (const hold of [false, true]) {
      const margin = (corner: number) =>
        (clock ? latencyOf(clock, (hold ? 2 : 0) + edge) : NaN) - (delay[corner + (hold ? 0 : 2)] ?? NaN);
      if (clock)
        add(
          graph.find([port]).at(0) ?? -1,
          { clock, edge },
          { hold, clockSlot: -1, clockEdge: edge, index: -1, margins: [margin(0), margin(1)] },
        );
    }
  }
  return checks;
}
