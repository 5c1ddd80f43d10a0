/** The worst of a result, as rows with names and lengths in µm. */
import { listIn, type Table } from "yieldflow";
import type { CutGroupList, LayerFaults, Mechanism } from "yieldflow/design";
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

/** The `most` nets or pairs with the largest share of the average, largest first. */
export function worstFaults({ result, nameOf }: Measurement, faults: LayerFaults, most: number): FaultRow[] {
  const [{ layer, mechanism, victims }, units] = [faults, result.unitsPerMicron];
  let found: { row: number; area: number }[] = [];
  const trim = () => (found = found.sort((a, b) => b.area - a.area).slice(0, most));
  let least = -1;
  for (const [areas, first] of listIn(victims, "area").windows()) {
    for (let i = 0; i < areas.length; i++)
      if (areas[i] > least && found.push({ row: first + i, area: areas[i] }) === 4 * most)
        least = trim()[most - 1].area;
  }
  const [net, other, size, x, y] = (["net", "other", "size", "x", "y"] as const).map((key) => listIn(victims, key));
  return trim()
    .sort((a, b) => a.row - b.row)
    .map(({ row, area }) => ({
      layer,
      mechanism,
      net: nameOf(net.at(row)),
      other_net: other.at(row) < 0 ? null : nameOf(other.at(row)),
      area,
      size: size.at(row) / units,
      x: x.at(row) / units,
      y: y.at(row) / units,
    }))
    .sort((a, b) => b.area - a.area);
}

/** The cuts that nothing backs up. */
export interface Singles {
  /** For each layer: how many groups it has, how many of them have one cut, and the first of those from the bottom of the die. */
  layers: { layer: string; groups: number; singles: number; expected: number; rows: CutRow[] }[];
  /** How many each net has. */
  ofNet: Int32Array;
}

export function singleCuts({ result, nameOf }: Measurement, most: number): Singles {
  const ofNet = new Int32Array(listIn(result, "nets").length);
  function ofLayer(cuts: CutGroupList): Singles["layers"][number] {
    const [{ layer, expected = 0 }, rows] = [cuts, [] as CutRow[]];
    const [rects, allCounts, allNets] = (["rects", "counts", "nets"] as const).map((key) => listIn(cuts, key));
    let singles = 0;
    for (const [counts, first] of allCounts.windows()) {
      const nets = allNets.slice(first, first + counts.length);
      for (let i = 0; i < counts.length; i++) {
        if (counts[i] !== 1) continue;
        ofNet[nets[i]]++;
        if (singles++ >= most) continue;
        const { x0, y0, x1, y1 } = boxAt(rects.slice(4 * (first + i), 4 * (first + i + 1)), 0);
        const [x, y, size] = [(x0 + x1) / 2, (y0 + y1) / 2, Math.max(x1 - x0, y1 - y0)].map(
          (length) => length / result.unitsPerMicron,
        );
        rows.push({ layer, net: nameOf(nets[i]), x, y, size });
      }
    }
    return { layer, groups: allCounts.length, singles, expected, rows };
  }
  return { layers: result.cuts.map(ofLayer), ofNet };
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
