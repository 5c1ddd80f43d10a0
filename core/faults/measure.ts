/** From a layout to its critical area: find the nets, measure every tile, and add the tiles up. */
import {
  type CriticalArea,
  type CutGroupList,
  type LayerFaults,
  type Mechanism,
  MECHANISMS,
  type SizeLaw,
} from "../design/critical-area.js";
import type { Layout } from "../design/layout/layout.js";
import { LARGEST_TILE, Tiling } from "../design/layout/tiles.js";
import { type Extraction, extractNets } from "../design/nets/extract.js";
import { type Fold, foldTasks } from "../flow/folds.js";
import type { Tasks } from "../flow/task.js";
import { type Grid, gridOver, squareOf } from "../geometry/grid.js";
import { areaOf, boundsOf, type Box, clipped, type Rects, shifted } from "../geometry/rects.js";
import { listIn, type LongList, withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { allEnded, type Chore, inSlices } from "../support/chores.js";
import { sum } from "../support/lists.js";
import { Total } from "./add-up.js";
import type { LawOf } from "./defects.js";
import { essentialSites } from "./essential.js";
import { Halo, Workspace } from "./halo.js";
import { measureTile, type TileFaults, type TileJob } from "./measure-tile.js";
import { NetBatches } from "./net-batches.js";
import { conductorsAround, pinholesOf } from "./pinholes.js";
import { PROBES } from "./probes.js";
import type { SiteSet } from "./site-sets.js";
import { openSites, shortSites, viaSites } from "./sites.js";
import { peakOf, sizesOf } from "./size-law.js";
import { diffusionsOf } from "./transistors.js";

/** Lengths are µm. */
export interface MeasureOptions {
  layers: readonly string[];
  mechanisms: readonly Mechanism[];
  lawOf: LawOf;
  /** Leave out the opens and the blocked vias that part no terminals. */
  netAware?: boolean;
  tileSize?: number;
  /** The step's. What grows with the chip then waits there, and the result has long lists that last until the step ends. */
  shelf?: Shelf;
}

export interface Measurement {
  result: CriticalArea;
  /** The drawn area of each layer, in µm². */
  areas: Map<string, number>;
  /** Nets that the design keeps apart and whose shapes touch. */
  touching: [string, string][];
  /** The same as `result.nets[net]`, without fetching them all. */
  nameOf: (net: number) => string;
}

export type Measured = Pick<LayerFaults, "curve" | "average" | "heat" | "victims">;

/** The most squares along the die's longer side, but for rounding. */
const HEAT_SQUARES = 64;
export const APPLIES_TO = { short: "conductor", open: "conductor", via_block: "cut", pinhole: "cut" };

export function heatGridOver(die: Rects): Grid {
  const box = boundsOf(die);
  return gridOver(
    box,
    2 ** Math.max(0, Math.ceil(Math.log2(Math.max(box.x1 - box.x0, box.y1 - box.y0) / HEAT_SQUARES))),
  );
}

/** A task should have about this many sites, so a sparse layer's tiles are measured in blocks of up to so many a side. */
const [SITES_A_BLOCK, WIDEST_BLOCK] = [16_000, 8];
/** A small layout gets smaller blocks, so that the threads can share a layer. */
const [FEWEST_BLOCKS, FEWEST_SITES] = [8, 3000];

export interface MeasureSetting {
  die: Rects;
  /** Of the heat map. */
  grid: Grid;
  unitsPerMicron: number;
  /** Has no effect; released callers give it. */
  netCount?: number;
  /** The most tiles along a side of a block. */
  widestBlock?: number;
  shelf?: Shelf;
}

export interface Diagram {
  sites: SiteSet;
  law: SizeLaw;
  /** The boxes of the cells in a part of the die, inside which sites are likely to repeat. They change no result. */
  cellsIn?: (part: Box) => Rects;
}

function blocksOf(sites: SiteSet, widestBlock = WIDEST_BLOCK): Grid {
  const { x0, y0, size, columns, rows } = sites.grid;
  const count = sites.outline?.count ?? sum(sites.tiles.flat().map(({ nets }) => nets.length));
  const aim = Math.min(SITES_A_BLOCK, Math.max(FEWEST_SITES, count / FEWEST_BLOCKS));
  const wanted = 2 ** Math.round(Math.log2((aim * columns * rows) / (count + 1)) / 2);
  const side = Math.max(1, Math.min(wanted, widestBlock, Math.floor(LARGEST_TILE / size)));
  return gridOver({ x0, y0, x1: x0 + columns * size, y1: y0 + rows * size }, side * size);
}

/** Of a job that is under way: the squares of the heat map where it was cut from, and the net of each of its labels. */
interface Place {
  own: Grid;
  nets: Int32Array;
}

/** One task for each block, and their sum. */
function foldOf(
  { sites, law, cellsIn }: Diagram,
  setting: MeasureSetting,
  space: Workspace,
): Fold<TileJob, TileFaults, Measured> {
  const { die, grid, unitsPerMicron, shelf } = setting;
  const blocks = blocksOf(sites, setting.widestBlock);
  const dieIn = (block: number) => clipped(die, squareOf(blocks, block));
  const inDie = new Int32Array(blocks.columns * blocks.rows)
    .map((_, block) => block)
    .filter((block) => dieIn(block).length > 0);
  const identity = sites.outline?.identity;
  return {
    identity: identity && [identity(), law, die, grid, unitsPerMicron, blocks],
    lazily: shelf !== undefined,
    count: inDie.length,
    async begin() {
      const halo = await inSlices(Halo.of(sites, blocks, shelf));
      const total = new Total(grid, sizesOf(law, unitsPerMicron), unitsPerMicron, shelf);
      const places = new Map<number, Place>();
      return {
        inputAt(i) {
          const part = dieIn(inDie[i]);
          const box = boundsOf(part);
          const own = gridOver(box, grid.size);
          const near = halo.around(box, own, space);
          places.set(i, { own, nets: near.nets });
          const windows = shifted(part, -own.x0, -own.y0);
          const cells = cellsIn && shifted(cellsIn(box), -own.x0, -own.y0);
          return { windows, grid: { ...own, x0: 0, y0: 0 }, sites: near.sites, cells, law, unitsPerMicron };
        },
        take(measured, i) {
          const { own, nets } = places.get(i) as Place;
          total.add(measured, own, nets);
          places.delete(i);
        },
        end() {
          halo.close();
          return inSlices(total.build());
        },
      };
    },
  };
}

/** The critical area of sets of sites, inside the die. */
export function measureSites(diagrams: readonly Diagram[], setting: MeasureSetting, tasks: Tasks): Promise<Measured[]> {
  const space = new Workspace();
  return foldTasks(
    tasks,
    measureTile,
    diagrams.map((diagram) => foldOf(diagram, setting, space)),
  );
}

/** For each of some layers, the sites at which missing material breaks it: opens, or on a cut layer blocked vias. */
export async function breakSites(
  { layout, tiling, extraction }: { layout: Layout; tiling: Tiling; extraction: Extraction },
  { layers, netAware }: { layers: readonly number[]; netAware: boolean },
  tasks: Tasks,
): Promise<SiteSet[]> {
  if (!netAware || layers.length === 0)
    return layers.map((layer) =>
      layout.layers[layer].kind === "cut"
        ? viaSites(extraction.cuts(layer), tiling.grid, extraction.shelf)
        : openSites(extraction, layer),
    );
  const batches = new NetBatches(layout, extraction, await diffusionsOf(layout, tiling, tasks), layers);
  return essentialSites(extraction, batches, layers, tasks);
}

export async function measureLayout(layout: Layout, options: MeasureOptions, tasks: Tasks): Promise<Measurement> {
  const { unitsPerMicron: units, die } = layout;
  const { mechanisms, tileSize, netAware = false, shelf } = options;
  const tiling = new Tiling(layout, tileSize && PROBES * Math.ceil((tileSize * units) / PROBES), shelf);
  const extraction = await extractNets(layout, tiling, tasks, {
    columns: mechanisms.includes("open") && !netAware,
    shelf,
  });

  const chosen = layout.layers
    .map((layer, index) => ({ ...layer, index }))
    .filter(({ name }) => options.layers.includes(name));
  const wanted = chosen.flatMap(({ name, kind, index }) =>
    mechanisms
      .filter(
        (mechanism) =>
          APPLIES_TO[mechanism] === kind &&
          (mechanism !== "pinhole" || conductorsAround(layout.layers, index).length > 0),
      )
      .map((mechanism) => ({ layer: name, index, mechanism, law: options.lawOf(name, mechanism) })),
  );
  const grid = heatGridOver(die);
  const widestBlock = tileSize === undefined ? undefined : 1;
  const setting = { die, grid, unitsPerMicron: units, widestBlock, shelf };
  const measured = new Map<(typeof wanted)[number], Measured>();
  async function measure(kinds: readonly Mechanism[]): Promise<void> {
    const own = wanted.filter(({ mechanism }) => kinds.includes(mechanism));
    const broken = own.filter(({ mechanism }) => mechanism !== "short");
    const layers = broken.map(({ index }) => index);
    const breaks = await breakSites({ layout, tiling, extraction }, { layers, netAware }, tasks);
    const diagrams = own.map((one) => ({
      law: one.law,
      cellsIn: one.mechanism === "via_block" ? undefined : (part: Box) => tiling.cellsIn(part, one.index),
      sites: one.mechanism === "short" ? shortSites(extraction, one.index) : breaks[broken.indexOf(one)],
    }));
    (await measureSites(diagrams, setting, tasks)).forEach((value, i) => measured.set(own[i], value));
  }

  // The cuts are grouped, and the nets named, while the tasks that need neither are under way.
  const cutLayers = chosen.filter(({ kind }) => kind === "cut");
  const [, { nets, cuts }] = await allEnded([
    measure(netAware ? ["short"] : ["short", "open"]),
    inSlices(listsOf(extraction, cutLayers)),
  ]);
  await measure(netAware ? ["open", "via_block"] : ["via_block"]);

  const faults = wanted.map((own): LayerFaults => {
    const { layer, index, mechanism, law } = own;
    return {
      layer,
      mechanism,
      peakSize: peakOf(law),
      law,
      ...(measured.get(own) ?? pinholesOf(layout, extraction, index, grid)),
    };
  });
  const omitted = [
    ...layout.layers
      .filter(
        ({ name, kind }, index) =>
          kind !== "diffusion" && !options.layers.includes(name) && extraction.areaOf(index) > 0,
      )
      .map(({ name }) => name),
    ...MECHANISMS.filter((mechanism) => !mechanisms.includes(mechanism)),
  ];
  const box = boundsOf(die);
  const size = { width: (box.x1 - box.x0) / units, height: (box.y1 - box.y0) / units, area: areaOf(die) / units ** 2 };
  return {
    result: withLists({ unitsPerMicron: units, die: size, grid, faults, cuts, omitted }, { nets }),
    nameOf: (net) => extraction.nameOf(net),
    areas: new Map(chosen.map(({ name, index }) => [name, extraction.areaOf(index) / units ** 2])),
    touching: extraction.touching,
  };
}

function* listsOf(
  extraction: Extraction,
  cutLayers: readonly { name: string; index: number }[],
): Chore<{ nets: LongList<string[]>; cuts: CutGroupList[] }> {
  const cuts: CutGroupList[] = [];
  for (const { name, index } of cutLayers) {
    const groups = yield* extraction.groupCuts(index);
    const [rects, counts, nets] = (["rects", "counts", "nets"] as const).map((key) => listIn(groups, key));
    cuts.push(withLists({ layer: name }, { rects, counts, nets }));
  }
  return { nets: yield* extraction.names(), cuts };
}
