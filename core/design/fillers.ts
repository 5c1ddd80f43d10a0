/** Fillers are taken out for cells to move, and put back in the gaps. Lengths are DEF units. */
import { subtract } from "../geometry/booleans.js";
import { type Box, boxAt, boxesOf, forEachTouch, rectsOf } from "../geometry/rects.js";
import { pickRows } from "../geometry/sort.js";
import { Interner, obtain } from "../support/lists.js";
import { macrosOf, type Netlist } from "./netlist.js";
import { type Placement, STATUSES } from "./placement.js";
import { freeSpans, outlinesOf, overlaps, type Placed, type Span } from "./rows.js";
import type { Macro } from "./technology.js";

const PLACED = STATUSES.indexOf("PLACED");

export function isSupply({ use }: { use?: string }): boolean {
  return use === "POWER" || use === "GROUND";
}

/** Older libraries give fillers no class of their own. */
export function isFillerMacro({ name, class: kind = "CORE", pins }: Macro): boolean {
  return (
    /^CORE SPACER$/i.test(kind) || (/^CORE( FEEDTHRU)?$/i.test(kind) && /fill/i.test(name) && pins.every(isSupply))
  );
}

/** The instances that only fill gaps. One that is FIXED serves as a tap or an end cell; a decoupling cell is no filler. */
export function fillersOf({ netlist, placement, library }: Placed): number[] {
  const fills = macrosOf(netlist, library).map((macro) => isFillerMacro(macro) && !/de?cap/i.test(macro.name));
  return [...netlist.cellOf.keys()].filter((i) => fills[netlist.cellOf[i]] && placement.status[i] === PLACED);
}

/** The fewest widths that fill as much of a length as can be. */
function widthsFor(length: number, widths: readonly number[]): number[] {
  const [counts, last] = [new Float64Array(length + 1).fill(Infinity, 1), new Int32Array(length + 1)];
  for (let total = 1; total <= length; total++)
    for (const width of widths)
      if (width <= total && counts[total - width] + 1 < counts[total])
        [counts[total], last[total]] = [counts[total - width] + 1, width];
  const chosen: number[] = [];
  for (let total = counts.findLastIndex((count) => count < Infinity); total > 0; total -= last[total])
    chosen.push(last[total]);
  return chosen.sort((a, b) => b - a);
}

interface NewFiller {
  /** The filler whose type, power and properties it has. */
  like: number;
  x: number;
  span: Span;
}

/**
 * The design after its cells have moved to `placement`. Fillers that are now in the way are replaced by others of the
 * types that it has. Of a row that had fillers, all that was covered is covered again, as far as those types allow.
 * `before` are the outlines as they were, if sizes have changed too.
 */
export function withFillersMended(
  design: Placed,
  placement: Placement,
  spans: readonly Span[],
  before = outlinesOf(design),
): { netlist: Netlist; placement: Placement; unfilled: number } {
  const { netlist } = design;
  const fillers = fillersOf(design);
  if (fillers.length === 0) return { netlist, placement, unfilled: 0 };
  const after = outlinesOf({ ...design, placement });
  const moved = [...netlist.cellOf.keys()].filter(
    (i) =>
      before[4 * i] !== after[4 * i] ||
      before[4 * i + 1] !== after[4 * i + 1] ||
      before[4 * i + 2] !== after[4 * i + 2],
  );
  const removed = new Set<number>();
  forEachTouch(pickRows(after, 4, Int32Array.from(moved)), pickRows(before, 4, Int32Array.from(fillers)), (i, j) => {
    if (overlaps(boxAt(after, moved[i]), boxAt(before, fillers[j]))) removed.add(fillers[j]);
  });

  const filledRows = new Set(fillers.map((i) => before[4 * i + 1]));
  const vacated = rectsOf([...moved, ...removed].map((i) => boxAt(before, i)).filter(({ y0 }) => filledRows.has(y0)));
  const kept = [...netlist.cellOf.keys()].filter((i) => !removed.has(i));
  const holes = subtract(vacated, pickRows(after, 4, Int32Array.from(kept))).slabs;
  const gaps = freeSpans(spans, boxesOf(subtract(rectsOf(spans), holes).slabs));

  const types = [...new Map(fillers.map((i) => [netlist.cellOf[i], i])).values()].map((like) => ({
    like,
    box: boxAt(before, like),
  }));
  const fits = ({ x0, y0, x1, y1 }: Box, span: Span) => y1 - y0 === span.y1 - span.y0 && (x1 - x0) % span.step === 0;
  let unfilled = 0;
  const added = gaps.flatMap((span) => {
    const byWidth = new Map(
      types.filter(({ box }) => fits(box, span)).map(({ like, box }) => [(box.x1 - box.x0) / span.step, like]),
    );
    let x = span.x0;
    const own = widthsFor((span.x1 - span.x0) / span.step, [...byWidth.keys()]).map((width) => ({
      like: byWidth.get(width) ?? 0,
      x: (x += width * span.step) - width * span.step,
      span,
    }));
    unfilled += Number(x < span.x1);
    return own;
  });
  return { ...rebuilt(netlist, placement, kept, added), unfilled };
}

function rebuilt(
  netlist: Netlist,
  placement: Placement,
  kept: number[],
  added: NewFiller[],
): { netlist: Netlist; placement: Placement } {
  const sources = [...kept, ...added.map(({ like }) => like)];
  const taken = new Set(netlist.instances);
  let serial = 0;
  const names = added.map(() => {
    while (taken.has(`FILLER_${serial}`)) serial++;
    return `FILLER_${serial++}`;
  });
  const copies = new Map<number, number[]>([[-1, [-1]]]);
  sources.forEach((source, i) => obtain(copies, source, () => []).push(i));
  const rows = [...netlist.connections.instance].flatMap((instance, row) =>
    (copies.get(instance) ?? []).map((copy) => ({ row, copy })),
  );
  const { net, pin, flags } = netlist.connections;
  const cells = new Interner();
  const column = (values: ArrayLike<number>, own: (filler: NewFiller) => number = ({ like }) => values[like]) => [
    ...kept.map((i) => values[i]),
    ...added.map(own),
  ];
  return {
    netlist: {
      ...netlist,
      instances: [...kept.map((i) => netlist.instances[i]), ...names],
      cellOf: Int32Array.from(sources, (i) => cells.id(netlist.cells[netlist.cellOf[i]])),
      cells: cells.values,
      connections: {
        net: Int32Array.from(rows, ({ row }) => net[row]),
        instance: Int32Array.from(rows, ({ copy }) => copy),
        pin: Int32Array.from(rows, ({ row }) => pin[row]),
        flags: Uint8Array.from(rows, ({ row }) => flags[row]),
      },
    },
    placement: {
      ...placement,
      x: Int32Array.from(column(placement.x, ({ x }) => x)),
      y: Int32Array.from(column(placement.y, ({ span }) => span.y0)),
      orientation: Uint8Array.from(column(placement.orientation, ({ span }) => (span.flipped ? 4 : 0))),
      status: Uint8Array.from(column(placement.status)),
      extra: Int32Array.from(column(placement.extra)),
    },
  };
}
