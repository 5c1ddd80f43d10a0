/** The worst of a result, as rows with names and lengths in µm. */
import { listIn, type Memo, PagedInts, type Shelf, type Table, windowsOf } from "yieldflow";
import type { CutGroupList, LayerFaults, Mechanism, Victims } from "yieldflow/design";
import type { Measurement } from "yieldflow/faults";
import { boxAt } from "yieldflow/geometry";

export interface FaultRow {
  layer: string;
  mechanism: Mechanism;
  net: string;
  other_net: string | null;
  area: number;
  size: number;
  x: number;
  y: number;
}

export interface CutRow {
  layer: string;
  net: string;
  x: number;
  y: number;
  size: number;
}

/** Keeps the rows with the largest values. Of equal ones, it keeps the first. */
class Largest {
  private found: { row: number; value: number }[] = [];

  /** Values must be above `least`. */
  constructor(
    private readonly most: number,
    private least = -1,
  ) {}

  offer(values: Float64Array | Int32Array, firstRow: number): this {
    for (let i = 0; i < values.length; i++)
      if (values[i] > this.least && this.found.push({ row: firstRow + i, value: values[i] }) === 2 * this.most)
        this.least = this.trim()[this.most - 1].value;
    return this;
  }

  /** The largest first. */
  trim(): { row: number; value: number }[] {
    return (this.found = this.found.sort((a, b) => b.value - a.value).slice(0, this.most));
  }
}

type Victim = Record<keyof Victims, number>;

function worstOf(victims: Victims, most: number): Victim[] {
  const largest = new Largest(most);
  for (const [areas, first] of listIn(victims, "area").windows()) largest.offer(areas, first);
  const [net, other, size, x, y] = (["net", "other", "size", "x", "y"] as const).map((key) => listIn(victims, key));
  return largest
    .trim()
    .sort((a, b) => a.row - b.row)
    .map(({ row, value }) => ({
      net: net.at(row),
      other: other.at(row),
      area: value,
      size: size.at(row),
      x: x.at(row),
      y: y.at(row),
    }))
    .sort((a, b) => b.area - a.area);
}

/** Looking through fewer victims is quicker than keeping what was found. */
const MANY = 100_000;

/** The `most` nets or pairs with the largest share of the average, largest first. */
export function worstFaults(
  { result, nameOf }: Measurement,
  faults: LayerFaults,
  most: number,
  memo?: Memo,
): FaultRow[] {
  const [{ layer, mechanism, victims }, units] = [faults, result.unitsPerMicron];
  const known = listIn(victims, "net").length > MANY ? memo?.<Victim[]>(["worst", victims, most]) : undefined;
  const worst = known?.value ?? worstOf(victims, most);
  if (!known?.value) known?.keep(worst);
  return worst.map(({ net, other, area, size, x, y }) => ({
    layer,
    mechanism,
    net: nameOf(net),
    other_net: other < 0 ? null : nameOf(other),
    area,
    size: size / units,
    x: x / units,
    y: y / units,
  }));
}

/** The cuts that nothing backs up. */
export interface Singles {
  /** For each layer: how many groups it has, how many of them have one cut, and the first of those from the bottom of the die. */
  layers: { layer: string; groups: number; singles: number; expected: number; rows: CutRow[] }[];
  /** The nets that have the most, and how many. */
  worstNets: { row: number; value: number }[];
}

/** Adds them to their nets, and returns how many there are. */
function countSingles({ counts, nets }: Pick<CutGroupList, "counts" | "nets">, ofNet: PagedInts): number {
  let singles = 0;
  for (let group = 0; group < counts.length; group++) {
    if (counts[group] !== 1) continue;
    ofNet.add(nets[group], 1);
    singles++;
  }
  return singles;
}

function firstSingles({ result, nameOf }: Measurement, cuts: CutGroupList, most: number): CutRow[] {
  const [rows, units] = [[] as CutRow[], result.unitsPerMicron];
  for (const [{ rects, counts, nets }] of windowsOf(cuts, ["rects", "counts", "nets"], 4)) {
    for (let group = counts.indexOf(1); group >= 0; group = counts.indexOf(1, group + 1)) {
      const { x0, y0, x1, y1 } = boxAt(rects, group);
      const size = Math.max(x1 - x0, y1 - y0) / units;
      const row = {
        layer: cuts.layer,
        net: nameOf(nets[group]),
        x: (x0 + x1) / 2 / units,
        y: (y0 + y1) / 2 / units,
        size,
      };
      if (rows.push(row) === most) return rows;
    }
  }
  return rows;
}

export function singleCuts(measurement: Measurement, most: { rows: number; nets: number }, shelf?: Shelf): Singles {
  const ofNet = new PagedInts(listIn(measurement.result, "nets").length, shelf?.scratch());
  const layers = measurement.result.cuts.map((cuts) => {
    const [{ layer, expected = 0 }, groups] = [cuts, listIn(cuts, "nets").length];
    let singles = 0;
    for (const [own] of windowsOf(cuts, ["counts", "nets"])) singles += countSingles(own, ofNet);
    return { layer, groups, singles, expected, rows: firstSingles(measurement, cuts, most.rows) };
  });
  const largest = new Largest(most.nets, 0);
  for (const [counts, first] of ofNet.list().windows()) largest.offer(counts, first);
  return { layers, worstNets: largest.trim() };
}

/** For each of the result's `faults`, the worst; and the single cuts. */
export interface Listings {
  worst: FaultRow[][];
  singles: Singles;
}

export function tableOf<Row extends Record<keyof Row, string | number | null>>(
  rows: Row[],
  columns: Record<keyof Row, string>,
): Table {
  return Object.fromEntries(
    (Object.keys(columns) as (keyof Row & string)[]).map((name) => [name, rows.map((row) => row[name])]),
  );
}
