/**
 * Which arrivals each vertex keeps apart. Signals share a tag if one clock edge launched them and the same exceptions
 * may yet apply. No edit changes that, so it is worked out once: a vertex gets a slot for each of its tags, and a slot
 * gets a link from each slot that feeds it. Timing is then a walk over flat arrays that knows nothing of the SDC.
 */
import type { Clock, Constraints, Corners } from "../design/constraints.js";
import { IntList, obtain } from "../support/lists.js";
import { LAUNCH } from "./arcs.js";
import type { Graph } from "./graph.js";

export interface Tag {
  clock: Clock;
  /** 0 for the clock's rise and 1 for its fall. */
  edge: number;
  /** Whether it is the clock itself, on its way to registers. */
  isClock: boolean;
  /** For each exception that the path has begun to match, how many of its `through` lists it has passed. */
  progress: Map<number, number>;
}

/** A link is `LINK` integers: the slot that it comes from, the edge, and a mask of the pairs of signal edges that pass. */
export const LINK = 3;
/** In a link's mask: an ideal clock passes with no delay. */
export const IDEAL = 16;

/** When a clock's edge leaves its source, at one of the four corners. */
export function latencyOf(clock: Clock, corner: number): number {
  return (clock.sourceLatency[corner] ?? 0) + (clock.propagated ? 0 : (clock.latency[corner] ?? 0));
}

export class Tags {
  readonly all: Tag[] = [];
  /** Where each vertex's slots start and end. */
  readonly first: Int32Array;
  readonly end: Int32Array;
  readonly tagOf = new IntList();
  readonly vertexOf = new IntList();
  readonly linkStart = new IntList();
  readonly links = new IntList();
  /** Arrivals that start at a slot. */
  readonly seeds = new Map<number, Corners>();
  /** For each slot, the signal edges that can come: bit 0 for a rise and bit 1 for a fall. */
  private readonly comes = new IntList();
  private readonly ids = new Map<string, number>();
  private readonly fromPins: Set<number>[];
  private readonly throughAt = new Map<number, [exception: number, place: number][]>();

  constructor(
    private readonly graph: Graph,
    private readonly constraints: Constraints,
  ) {
    const { clocks, inputDelays, exceptions } = constraints;
    this.first = new Int32Array(graph.size);
    this.end = new Int32Array(graph.size);
    this.fromPins = exceptions.map(({ from }) => new Set(graph.find(from?.pins ?? [])));
    exceptions.forEach(({ through }, exception) =>
      through.forEach((pins, place) =>
        graph.find(pins).forEach((row) => obtain(this.throughAt, row, () => []).push([exception, place])),
      ),
    );
    const clocksAt = new Map<number, Clock[]>();
    for (const clock of clocks) for (const row of graph.find(clock.pins)) obtain(clocksAt, row, () => []).push(clock);
    const delaysAt = new Map<number, Constraints["inputDelays"]>();
    for (const delay of inputDelays)
      for (const row of graph.find([delay.port])) obtain(delaysAt, row, () => []).push(delay);

    const found = new IntList();
    for (const vertex of graph.order) {
      found.length = 0;
      const own = clocksAt.get(vertex);
      this.gather(vertex, own, found);
      const seeds: [tag: number, corners: Corners][] = [];
      for (const clock of own ?? []) {
        for (const edge of [0, 1]) {
          const tag = this.id({ clock, edge, isClock: true, progress: new Map() });
          if (found.view().some((value, at) => at % 4 === 0 && value === tag)) continue;
          seeds.push([tag, [0, 1, 2, 3].map((corner) => ((corner & 1) === edge ? latencyOf(clock, corner) : null))]);
        }
      }
      for (const { clock: name, edge, delay } of own ? [] : (delaysAt.get(vertex) ?? [])) {
        const clock = clocks.find((other) => other.name === name);
        if (clock)
          seeds.push([
            this.pass(this.launch(clock, edge, vertex), vertex),
            delay.map((value, corner) => (value === null ? null : value + latencyOf(clock, (corner & 2) + edge))),
          ]);
      }
      this.addSlots(vertex, found, seeds);
    }
    this.linkStart.push(this.links.length);
  }

  tagAt(slot: number): Tag {
    return this.all[this.tagOf.data[slot]];
  }

  canCome(slot: number, edge: number): boolean {
    return ((this.comes.data[slot] >> edge) & 1) === 1;
  }

  hasClock(vertex: number): boolean {
    for (let slot = this.first[vertex]; slot < this.end[vertex]; slot++) if (this.tagAt(slot).isClock) return true;
    return false;
  }

  slotsOf(vertex: number): number[] {
    return Array.from({ length: this.end[vertex] - this.first[vertex] }, (_, i) => this.first[vertex] + i);
  }

  /** Lists what comes to a vertex, four numbers each: the tag that it has there, and a link. */
  private gather(vertex: number, clocks: Clock[] | undefined, found: IntList): void {
    const { inputs, from, kinds, masks } = this.graph;
    for (let at = inputs.start[vertex]; at < inputs.start[vertex + 1]; at++) {
      const edge = inputs.items[at];
      for (let slot = this.first[from[edge]]; slot < this.end[from[edge]]; slot++) {
        const tag = this.tagAt(slot);
        const comes = this.comes.data[slot];
        const mask = masks[edge] & ((comes & 1 ? 0b0011 : 0) | (comes & 2 ? 0b1100 : 0));
        const launches = kinds[edge] === LAUNCH;
        if (mask === 0 || (launches && !tag.isClock)) continue;
        if (launches) found.push4(this.pass(this.launch(tag.clock, tag.edge, from[edge]), vertex), slot, edge, mask);
        else if (!tag.isClock) found.push4(this.pass(this.tagOf.data[slot], vertex), slot, edge, mask);
        else if (!clocks) found.push4(this.tagOf.data[slot], slot, edge, mask | (tag.clock.propagated ? 0 : IDEAL));
        // A generated clock that is propagated leaves when its master's edge gets here.
        for (const clock of clocks ?? []) {
          if (!clock.propagated || clock.master !== tag.clock.name) continue;
          for (const out of [0, 1])
            found.push4(
              this.id({ clock, edge: out, isClock: true, progress: new Map() }),
              slot,
              edge,
              mask & (0b0101 << out),
            );
        }
      }
    }
  }

  private addSlots(vertex: number, { data, length }: IntList, seeds: [tag: number, corners: Corners][]): void {
    const { tagOf, comes, links } = this;
    const first = (this.first[vertex] = tagOf.length);
    const slotOf = (tag: number) => {
      for (let slot = first; slot < tagOf.length; slot++) if (tagOf.data[slot] === tag) return slot;
      tagOf.push(tag);
      comes.push(0);
      this.vertexOf.push(vertex);
      return tagOf.length - 1;
    };
    for (let at = 0; at < length; at += 4) slotOf(data[at]);
    for (const [tag, corners] of seeds) {
      const slot = slotOf(tag);
      const earlier = this.seeds.get(slot) ?? corners;
      this.seeds.set(
        slot,
        corners.map((value, at) =>
          value === null ? earlier[at] : (at < 2 ? Math.min : Math.max)(value, earlier[at] ?? value),
        ),
      );
      corners.forEach((value, at) => (comes.data[slot] |= value === null ? 0 : 1 << (at & 1)));
    }
    this.end[vertex] = tagOf.length;
    for (let slot = first; slot < tagOf.length; slot++) {
      this.linkStart.push(links.length);
      for (let at = 0; at < length; at += 4) {
        if (data[at] !== tagOf.data[slot]) continue;
        for (let i = 1; i <= LINK; i++) links.push(data[at + i]);
        comes.data[slot] |= (data[at + 3] | (data[at + 3] >> 2)) & 3;
      }
    }
  }

  /** The tag of data that starts at a port or at a register's clock pin. */
  private launch(clock: Clock, edge: number, start: number): number {
    const begun = this.constraints.exceptions.flatMap(({ from }, i) =>
      from?.clocks.includes(clock.name) || this.fromPins[i].has(start) ? [[i, 0] as const] : [],
    );
    return this.id({ clock, edge, isClock: false, progress: new Map(begun) });
  }

  private pass(id: number, vertex: number): number {
    const hits = this.throughAt.get(vertex);
    if (!hits) return id;
    const tag = this.all[id];
    const progress = new Map(tag.progress);
    for (const [exception, place] of hits) {
      if ((tag.progress.get(exception) ?? (this.constraints.exceptions[exception].from ? -1 : 0)) === place)
        progress.set(exception, place + 1);
    }
    return this.id({ ...tag, progress });
  }

  private id(tag: Tag): number {
    return obtain(
      this.ids,
      JSON.stringify([tag.clock.name, tag.edge, tag.isClock, [...tag.progress].sort(([a], [b]) => a - b)]),
      () => this.all.push(tag) - 1,
    );
  }
}
