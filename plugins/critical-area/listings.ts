/** The worst of a result, as rows with names and lengths in µm. */
import type { Table } from "yieldflow";
import type { CriticalArea, CutGroupList, LayerFaults, Mechanism } from "yieldflow/design";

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

/** The `most` nets or pairs with the largest share of the average, largest first. */
export function worstFaults(
  { nets, unitsPerMicron: units }: CriticalArea,
  faults: LayerFaults,
  most: number,
): FaultRow[] {
  const { layer, mechanism, victims } = faults;
  const { area } = victims;
  let rows: number[] = [];
  const trim = () => (rows = rows.sort((a, b) => area[b] - area[a]).slice(0, most));
  for (let row = 0, least = -1; row < area.length; row++) {
    if (area[row] > least && rows.push(row) === 4 * most) least = area[trim()[most - 1]];
  }
  return trim().map((row) => ({
    layer,
    mechanism,
    net: nets[victims.net[row]],
    other_net: victims.other[row] < 0 ? null : nets[victims.other[row]],
    area: area[row],
    size: victims.size[row] / units,
    x: victims.x[row] / units,
    y: victims.y[row] / units,
  }));
}

/** The first `most` cuts that nothing backs up, from the bottom of the die. */
export function singleCuts({ nets, unitsPerMicron: units }: CriticalArea, cuts: CutGroupList, most: number): CutRow[] {
  const rows: CutRow[] = [];
  for (let group = 0; group < cuts.counts.length && rows.length < most; group++) {
    if (cuts.counts[group] !== 1) continue;
    const [x0, y0, x1, y1] = cuts.rects.subarray(4 * group, 4 * group + 4);
    const [x, y, size] = [(x0 + x1) / 2, (y0 + y1) / 2, Math.max(x1 - x0, y1 - y0)].map((length) => length / units);
    rows.push({ layer: cuts.layer, net: nets[cuts.nets[group]], x, y, size });
  }
  return rows;
}

export function singleCount({ counts }: CutGroupList): number {
  let singles = 0;
  for (let group = 0; group < counts.length; group++) if (counts[group] === 1) singles++;
  return singles;
}

export function tableOf<Row extends Record<keyof Row, string | number | null>>(
  rows: Row[],
  columns: Record<keyof Row, string>,
): Table {
  return Object.fromEntries(
    (Object.keys(columns) as (keyof Row & string)[]).map((name) => [name, rows.map((row) => row[name])]),
  );
}
