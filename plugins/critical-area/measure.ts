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
} from "yieldflow/design";
import { areaOf, boundsOf, clipped, type Grid, gridOver, shifted, squareOf } from "yieldflow/geometry";
import { addUp } from "./add-up.js";
import { Halo, PROBES, Probes, Workspace } from "./halo.js";
import { measureTile, type TileJob } from "./measure-tile.js";
import { openSites, shortSites, viaSites } from "./sites.js";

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
  const probes = new Probes(tiling.grid);
  const diagrams = chosen.flatMap(({ name, kind, index }) => {
    const groups = kind === "cut" ? extraction.cuts(index) : undefined;
    if (groups) cuts.push({ layer: name, ...groups });
    return mechanisms
      .filter((mechanism) => APPLIES_TO[mechanism] === kind)
      .map((mechanism) => {
        const sites = groups
          ? viaSites(groups, tiling.grid)
          : (mechanism === "short" ? shortSites : openSites)(extraction, index);
        return { layer: name, mechanism, peakSize: options.peakSizeOf(name), halo: new Halo(sites, probes) };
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
  const space = new Workspace(extraction.netCount);
  const measured = await tasks.map(measureTile, tiles.length, (i): TileJob => {
    const { index, windows } = tiles[i];
    const own = gridOver(boundsOf(windows), grid.size);
    space.clear();
    const near = diagrams.map(({ halo }) => halo.around(index, own, space));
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
