/** One tile's share of net extraction: merge each layer into polygons, and join those through the cuts. See `../assembly`. */
import { defineTask, type Parted } from "../../flow/task.js";
import type { Rects } from "../../geometry/rects.js";
import { hashOfValue } from "../../store/codec.js";
import type { Address } from "../../support/wasm.js";
import { flattenIn, tileKernel } from "../layout/flatten.js";
import type { Tile } from "../layout/tiles.js";
import { sidesOfCut, type StackLayer } from "../stack.js";
import type { OpenGroups } from "./join-cuts.js";
import { FIELDS, LAYER, ON_BORDER, wordsOfHash } from "./traced-layers.js";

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

/** Polygons are numbered through all layers of the tile. Of the cuts, only those on its border have a number. */
export interface TracedTile {
  /** A row of `FIELDS` for each layer, and its area inside the die. */
  layers: Int32Array;
  areas: number[];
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
  const [areas, borders, parts]: [number[], Int32Array[], TilePart[]] = [[], [], []];
  const layers = new Int32Array(LAYER * job.layers.length);
  let head!: TracedTile;
  let [row, direction] = [layers, FIELDS.rows];
  const get = (list: Address) => tileKernel.get(list);
  const partOf = (pieces: Pieces) => (pieces.polygons.length > 0 ? parts.push(pieces) : 0);

  function takeLayer(area: number, firstPolygon: number, polygonCount: number): void {
    [row, direction] = [layers.subarray(LAYER * areas.length), FIELDS.rows];
    [row[FIELDS.firstPolygon], row[FIELDS.polygonCount]] = [firstPolygon, polygonCount];
    areas.push(area);
  }

  function takeSlabs(rects: Address, polygons: Address, whole: number): void {
    const pieces = { rects: get(rects), polygons: get(polygons), whole };
    row[direction] = partOf(pieces);
    if (job.columns)
      row[direction + ON_BORDER] = partOf({
        rects: pieces.rects.subarray(4 * whole),
        polygons: pieces.polygons.subarray(whole),
        whole: 0,
      });
    if (direction === FIELDS.columns) return;
    row[FIELDS.slabCount] = pieces.polygons.length;
    row.set(wordsOfHash(hashOfValue(pieces)), FIELDS.hash);
    direction = FIELDS.columns;
  }

  function takeGroups(closed: Address, open: Address, ungrouped: Address): void {
    const [rows, rest] = [get(closed), { open: get(open), ungrouped: get(ungrouped) }];
    row[FIELDS.closed] = rows.length > 0 ? parts.push(rows) : 0;
    row[FIELDS.open] = rest.open.length + rest.ungrouped.length > 0 ? parts.push(rest) : 0;
    row.set(wordsOfHash(hashOfValue(rows)), FIELDS.hash);
  }

  tileKernel.call(
    (kernel) => {
      const [stack, die, probes] = [stackRows(job.layers), job.die, job.probes].map((list) => tileKernel.put(list));
      kernel.trace(flattenIn(kernel, job.tile), stack, die, probes, job.columns);
    },
    {
      takeLayer,
      takeSlabs,
      takeGroups,
      takeBorder: (polygons) => borders.push(get(polygons)),
      takeNets(netOf, netCount, anchors, labelled, probed) {
        head = {
          layers,
          areas,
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
