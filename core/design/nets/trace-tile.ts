/** One tile's share of net extraction: merge each layer into polygons, and join those through the cuts. See `../assembly`. */
import { defineTask, type Parted } from "../../flow/task.js";
import type { Rects } from "../../geometry/rects.js";
import { hashOfValue } from "../../store/codec.js";
import type { Address } from "../../support/wasm.js";
import { flattenIn, tileKernel } from "../layout/flatten.js";
import type { Tile } from "../layout/tiles.js";
import { sidesOfCut, type StackLayer } from "../stack.js";
import type { OpenGroups } from "./cut-groups.js";

export interface TileJob {
  tile: Tile;
  layers: StackLayer[];
  die: Rects;
  /** Points whose polygon is wanted: x, y and layer of each. */
  probes: Int32Array;
  /** Whether vertical slabs are wanted too. */
  columns: boolean;
}

/** Slabs, and the polygon of each, counted from the layer's first. */
export interface Pieces {
  rects: Rects;
  polygons: Int32Array;
  /** This many come first that span their polygon. The rest end on the tile's border, and may go on beyond it. */
  whole: number;
}

/** The bulk of a traced tile: a conductor's slabs in one direction, or a cut layer's open or closed groups. */
export type TilePart = Pieces | OpenGroups | Int32Array;

export interface TracedLayer {
  /** Inside the die. */
  area: number;
  firstPolygon: number;
  polygonCount: number;
  /** Of a conductor's slabs, or of a cut layer's closed groups. */
  hash?: string;
  rows?: TracedSlabs;
  columns?: TracedSlabs;
  /** Of a cut layer that has any: the parts with their groups. */
  groups?: { closed: number; open: number };
}

/** How many there are, and unless that is none, the part that has them. For opens, those that are not `whole` have one too. */
export interface TracedSlabs {
  count: number;
  part?: number;
  onBorder?: number;
}

/** Polygons are numbered through all layers of the tile. Of the cuts, only those on its border have a number. */
export interface TracedTile {
  layers: TracedLayer[];
  /** For each polygon, its net within the tile. */
  netOf: Int32Array;
  netCount: number;
  /** For each net, the layer, y and x of its lowest corner; with no conductor, the number of layers. */
  anchors: Int32Array;
  /** The polygons met along the left, bottom, right and top border. The next tile meets the same, in that order. */
  borders: Int32Array[];
  /** Pairs of a label and a polygon that has it. */
  labelled: Int32Array;
  /** For each probe, its polygon or -1. */
  probed: Int32Array;
}

const KINDS = ["conductor", "cut", "diffusion"];

function stackRows(layers: readonly StackLayer[]): number[] {
  return layers.flatMap(({ kind, gate }, layer) => {
    const { below, above } = sidesOfCut(layers, layer);
    return [
      KINDS.indexOf(kind),
      layers.findIndex(({ name }) => name === gate),
      above,
      below.at(0) ?? -1,
      below.at(-1) ?? -1,
    ];
  });
}

export const traceTile = defineTask(import.meta.url, "traceTile", (job: TileJob): Parted<TracedTile, TilePart> => {
  const [layers, borders, parts]: [TracedLayer[], Int32Array[], TilePart[]] = [[], [], []];
  let head!: TracedTile;
  const get = (list: Address) => tileKernel.get(list);
  const partOf = (pieces: Pieces) => (pieces.polygons.length > 0 ? parts.push(pieces) - 1 : undefined);

  function takeSlabs(rects: Address, polygons: Address, whole: number): void {
    const [layer, pieces] = [layers[layers.length - 1], { rects: get(rects), polygons: get(polygons), whole }];
    const slabs: TracedSlabs = { count: pieces.polygons.length, part: partOf(pieces) };
    if (job.columns)
      slabs.onBorder = partOf({
        rects: pieces.rects.subarray(4 * whole),
        polygons: pieces.polygons.subarray(whole),
        whole: 0,
      });
    Object.assign(layer, layer.rows ? { columns: slabs } : { rows: slabs, hash: hashOfValue(pieces) });
  }

  function takeGroups(closed: Address, open: Address, onBorder: Address): void {
    const rows = get(closed);
    const groups = { closed: parts.push(rows) - 1, open: parts.push({ open: get(open), onBorder: get(onBorder) }) - 1 };
    Object.assign(layers[layers.length - 1], { groups, hash: hashOfValue(rows) });
  }

  tileKernel.call(
    (kernel) => {
      const [stack, die, probes] = [stackRows(job.layers), job.die, job.probes].map((list) => tileKernel.put(list));
      kernel.trace(flattenIn(kernel, job.tile), stack, die, probes, job.columns);
    },
    {
      takeLayer: (area, firstPolygon, polygonCount) => layers.push({ area, firstPolygon, polygonCount }),
      takeSlabs,
      takeGroups,
      takeBorder: (polygons) => borders.push(get(polygons)),
      takeNets(netOf, netCount, anchors, labelled, probed) {
        head = {
          layers,
          netOf: get(netOf),
          netCount,
          anchors: get(anchors),
          borders,
          labelled: get(labelled),
          probed: get(probed),
        };
      },
    },
  );
  return { head, parts };
});
