/** What is known of each layer of a traced tile, as a row of integers; and those rows for all tiles. */
import { PagedInts } from "../../support/bulk/pages.js";
import type { Scratch } from "../../support/bulk/shelf.js";

/** The places in a row. A part is given by its number among the tile's, plus one; 0 is none. */
export const FIELDS = {
  firstPolygon: 0,
  polygonCount: 1,
  slabCount: 2,
  /** A conductor's slabs in each direction. For opens, the field `ON_BORDER` further on has those that are not `whole`. */
  rows: 3,
  columns: 5,
  /** A cut layer's groups. */
  closed: 7,
  open: 8,
  /** Of a conductor's slabs, or of a cut layer's closed groups. */
  hash: 9,
};
export const ON_BORDER = 1;
const HASH_WORDS = 4;
export const LAYER = FIELDS.hash + HASH_WORDS;

export function wordsOfHash(hex: string): number[] {
  return Array.from({ length: HASH_WORDS }, (_, i) => parseInt(hex.slice(8 * i, 8 * (i + 1)), 16));
}

export class TracedLayers {
  private readonly rows: PagedInts;
  /** By layer. The areas are integers, and as these their sum is the same in any order. */
  private readonly areas: bigint[];
  private readonly slabCounts: number[];

  constructor(
    tileCount: number,
    private readonly layerCount: number,
    scratch?: Scratch,
  ) {
    this.rows = new PagedInts(LAYER * layerCount * tileCount, scratch);
    this.areas = new Array<bigint>(layerCount).fill(0n);
    this.slabCounts = new Array<number>(layerCount).fill(0);
  }

  add(tile: number, rows: Int32Array, areas: readonly number[]): void {
    this.rows.setAll(this.startOf(tile, 0), rows);
    areas.forEach((area, layer) => {
      this.areas[layer] += BigInt(area);
      this.slabCounts[layer] += rows[LAYER * layer + FIELDS.slabCount];
    });
  }

  get(tile: number, layer: number, field: number): number {
    return this.rows.get(this.startOf(tile, layer) + field);
  }

  hashOf(tile: number, layer: number): Int32Array {
    const start = this.startOf(tile, layer);
    return this.rows.slice(start + FIELDS.hash, start + LAYER);
  }

  areaOf(layer: number): number {
    return Number(this.areas[layer]);
  }

  slabCountOf(layer: number): number {
    return this.slabCounts[layer];
  }

  private startOf(tile: number, layer: number): number {
    return LAYER * (this.layerCount * tile + layer);
  }
}
