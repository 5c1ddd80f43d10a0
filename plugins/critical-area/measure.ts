/** From a layout to its critical area: find the nets, measure every tile, and add the tiles up. */
import type { Tasks } from "yieldflow";
import {
  type CriticalArea,
  type CutGroupList,
  extractNets,
  type LayerFaults,
  type Layout,
  type Mechanism,
  Tiling,
  type Victims,
} from "yieldflow/design";
import {
  areaOf,
  boundsOf,
  clipped,
  type Grid,
  gridOver,
  orderRows,
  shifted,
  squareAt,
  squareOf,
} from "yieldflow/geometry";
import { Halo, PROBES } from "./halo.js";
import { measureTile, type TileFaults, type TileJob, weightUnit } from "./measure-tile.js";
import { openSites, shortSites, viaSites } from "./sites.js";
import { averageOf } from "./size-law.js";
import { CurveTally, NET, OTHER, SIZE, VICTIM, VictimTally, WEIGHT, X, Y } from "./tally.js";

/** Lengths are µm. */
export interface MeasureOptions {
  layers: readonly string[];
  mechanisms: readonly Mechanism[];
  peakSizeOf: (layer: string) => number;
  tileSize?: number;
}

export interface Measurement {
  result: CriticalArea;
  /** The drawn area of each layer, in µm². */
  areas: Map<string, number>;
  /** Nets that the design keeps apart and whose shapes touch. */
  touching: [string, string][];
}

/** The most squares along the die's longer side, but for rounding. */
const HEAT_SQUARES = 64;
const APPLIES_TO = { short: "conductor", open: "conductor", via_block: "cut" };

/** Where a tile's job was cut from, and the net of each label in each of its diagrams. */
interface TilePlace {
  grid: Grid;
  nets: Int32Array[];
}

export async function measureLayout(layout: Layout, options: MeasureOptions, tasks: Tasks): Promise<Measurement> {
  const { unitsPerMicron: units, die } = layout;
  const { mechanisms, tileSize } = options;
  const tiling = new Tiling(layout, tileSize && PROBES * Math.ceil((tileSize * units) / PROBES));
  const extraction = await extractNets(layout, tiling, tasks, { columns: mechanisms.includes("open") });

  const chosen = layout.layers
    .map((layer, index) => ({ ...layer, index }))
    .filter(({ name }) => options.layers.includes(name));
  const cuts: CutGroupList[] = [];
  const diagrams = chosen.flatMap(({ name, kind, index }) => {
    const groups = kind === "cut" ? extraction.cuts(index) : undefined;
    if (groups) cuts.push({ layer: name, ...groups });
    return mechanisms
      .filter((mechanism) => APPLIES_TO[mechanism] === kind)
      .map((mechanism) => {
        const sites = groups
          ? viaSites(groups, tiling.grid)
          : (mechanism === "short" ? shortSites : openSites)(extraction, index);
        return { layer: name, mechanism, peakSize: options.peakSizeOf(name), halo: new Halo(sites) };
      });
  });

  const box = boundsOf(die);
  const [width, height] = [box.x1 - box.x0, box.y1 - box.y0];
  const grid = gridOver(box, 2 ** Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / HEAT_SQUARES))));
  const tiles = Array.from({ length: tiling.count }, (_, index) => ({
    index,
    windows: clipped(die, squareOf(tiling.grid, index)),
  })).filter(({ windows }) => windows.length > 0);
  const places: TilePlace[] = [];
  const measured = await tasks.map(measureTile, tiles.length, (i): TileJob => {
    const { index, windows } = tiles[i];
    const own = gridOver(boundsOf(windows), grid.size);
    const near = diagrams.map(({ halo }) => halo.around(index, own.x0, own.y0));
    places[i] = { grid: own, nets: near.map(({ nets }) => nets) };
    return {
      windows: shifted(windows, -own.x0, -own.y0),
      grid: { ...own, x0: 0, y0: 0 },
      diagrams: near.map(({ sites }, j) => ({ sites, peak: diagrams[j].peakSize * units })),
    };
  });

  const faults = diagrams.map(({ layer, mechanism, peakSize }, j): LayerFaults => {
    const parts = places.map((place, i) => ({ ...measured[i][j], grid: place.grid, nets: place.nets[j] }));
    return { layer, mechanism, peakSize, ...addUp(parts, grid, peakSize * units, units) };
  });
  const omitted = [
    ...layout.layers
      .filter(
        ({ name, kind }, index) =>
          kind !== "diffusion" && !options.layers.includes(name) && extraction.areaOf(index) > 0,
      )
      .map(({ name }) => name),
    ...Object.keys(APPLIES_TO).filter((mechanism) => !mechanisms.includes(mechanism as Mechanism)),
  ];
  const nets = Array.from({ length: extraction.netCount }, (_, net) => extraction.nameOf(net));
  const size = { width: width / units, height: height / units, area: areaOf(die) / units ** 2 };
  return {
    result: { unitsPerMicron: units, die: size, grid, nets, faults, cuts, omitted },
    areas: new Map(chosen.map(({ name, index }) => [name, extraction.areaOf(index) / units ** 2])),
    touching: extraction.touching,
  };
}

function addUp(
  parts: (TileFaults & { grid: Grid; nets: Int32Array })[],
  grid: Grid,
  peak: number,
  units: number,
): Pick<LayerFaults, "curve" | "average" | "heat" | "victims"> {
  const [curves, victims, heat] = [new CurveTally(), new VictimTally(), new Float64Array(grid.columns * grid.rows)];
  for (const { curve, victims: rows, nets, grid: own, heat: weights } of parts) {
    curve.knots.forEach((knot, i) => curves.add(knot, curve.linear[i], curve.quadratic[i]));
    weights.forEach((weight, square) => {
      const { x0, y0 } = squareOf(own, square);
      heat[squareAt(grid, x0, y0)] += weight;
    });
    for (let at = 0; at < rows.length; at += VICTIM) {
      const row = victims.add(
        nets[rows[at + NET]],
        rows[at + OTHER] < 0 ? -1 : nets[rows[at + OTHER]],
        rows[at + WEIGHT],
      );
      victims.offer(row, rows[at + SIZE], rows[at + X] + 2 * own.x0, rows[at + Y] + 2 * own.y0);
    }
  }
  const curve = curves.build();
  const unit = weightUnit(peak) / units ** 2;
  return {
    curve,
    average: averageOf(curve, peak) / units ** 2,
    heat: heat.map((weight) => Math.max(0, weight * unit)),
    victims: inOrder(victims.view(), unit),
  };
}

function inOrder(rows: Float64Array, unit: number): Victims {
  const count = rows.length / VICTIM;
  const pairs = new Int32Array(2 * count);
  for (let i = 0; i < pairs.length; i++) pairs[i] = rows[VICTIM * (i >> 1) + (i & 1)];
  const order = orderRows(pairs, 2, [0, 1]);
  const column = (field: number, scale = 1) => {
    const values = new Float64Array(count);
    for (let i = 0; i < count; i++) values[i] = scale * rows[VICTIM * order[i] + field];
    return values;
  };
  const [net, other] = [new Int32Array(column(NET)), new Int32Array(column(OTHER))];
  return {
    net,
    other,
    area: column(WEIGHT, unit).map((area) => Math.max(0, area)),
    size: column(SIZE),
    x: column(X, 0.5),
    y: column(Y, 0.5),
  };
}
