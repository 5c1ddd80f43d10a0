/**
 * Each mechanism as the sites of a Voronoi diagram.
 *
 * A short needs a defect that touches two nets: the second-order diagram of the shapes. A via is blocked by one that
 * covers the box around its cuts: the Hausdorff diagram of those boxes. An open lies between the two. The defect must
 * span a slab of the polygon from side to side, but need only touch it along its length.
 */
import type { CutLayer, Extraction, NetRects } from "yieldflow/design";
import { type Grid, IntList, merge, squareAt, squareOf, transposed } from "yieldflow/geometry";

/** `SITE` integers a site: its four sides, as in `Sites`, and its net. */
export const SITE = 5;

/** No site is nearer to any point than the tile that it is filed under. */
export class SiteSet {
  readonly tiles: IntList[];

  constructor(
    readonly grid: Grid,
    readonly order: 1 | 2,
  ) {
    this.tiles = Array.from({ length: grid.columns * grid.rows }, () => new IntList(4 * SITE));
  }

  /** `span` has bit 1 set if the defect must span the rectangle in x, and bit 2 if in y. */
  add(rects: Int32Array, index: number, net: number, span: number): void {
    const at = 4 * index;
    const dx = 2 * (span & 1);
    const dy = span & 2;
    const list = this.tiles[squareAt(this.grid, (rects[at] + rects[at + 2]) / 2, (rects[at + 1] + rects[at + 3]) / 2)];
    list.push4(rects[at + dx], rects[at + 1 + dy], rects[at + 2 - dx], rects[at + 3 - dy]);
    list.push(net);
  }

  addAll({ rects, nets }: NetRects, span: number): this {
    for (let i = 0; i < nets.length; i++) this.add(rects, i, nets[i], span);
    return this;
  }
}

const [TOUCH, SPAN_X, SPAN_Y, COVER] = [0, 1, 2, 3];

export function shortSites(extraction: Extraction, layer: number): SiteSet {
  const sites = new SiteSet(extraction.grid, 2);
  sites.tiles.forEach((_, tile) => sites.addAll(extraction.slabs(layer, tile), TOUCH));
  return sites;
}

export function viaSites(cuts: CutLayer, grid: Grid): SiteSet {
  return new SiteSet(grid, 1).addAll(cuts, COVER);
}

/** A slab that ends on a tile's border is only part of a cross-section, so those are joined up first. */
export function openSites(extraction: Extraction, layer: number): SiteSet {
  const { grid } = extraction;
  const sites = new SiteSet(grid, 1);
  for (const span of [SPAN_X, SPAN_Y]) {
    const across = span === SPAN_X;
    const [bands, length] = across ? [grid.rows, grid.columns] : [grid.columns, grid.rows];
    for (let band = 0; band < bands; band++) {
      const [parts, partNets] = [new IntList(), new IntList()];
      for (let step = 0; step < length; step++) {
        const tile = across ? band * grid.columns + step : step * grid.columns + band;
        const { x0, y0 } = squareOf(grid, tile);
        const [axis, low] = across ? [0, x0] : [1, y0];
        const { rects, nets } = extraction.slabs(layer, tile, across ? "rows" : "columns");
        for (let i = 0; i < nets.length; i++) {
          if (rects[4 * i + axis] > low && rects[4 * i + axis + 2] < low + grid.size)
            sites.add(rects, i, nets[i], span);
          else {
            parts.append(rects.subarray(4 * i, 4 * i + 4));
            partNets.push(nets[i]);
          }
        }
      }
      const { slabs, slabOf, polygonOf, polygonCount } = merge(across ? parts.view() : transposed(parts.view()));
      const netOf = new Int32Array(polygonCount);
      slabOf.forEach((slab, part) => (netOf[polygonOf[slab]] = partNets.data[part]));
      sites.addAll(
        { rects: across ? slabs : transposed(slabs), nets: polygonOf.map((polygon) => netOf[polygon]) },
        span,
      );
    }
  }
  return sites;
}
