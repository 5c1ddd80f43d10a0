import fc from "fast-check";
import { expect, test } from "vitest";
import { merge, orderRows, subtract } from "yieldflow/geometry";
import { inBands } from "../../../dist/core/geometry/bands.js";
import { KernelFull } from "../../../dist/core/support/wasm.js";

const SIDE = 24;
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const rowsOf = (table, width) =>
  range(0, table.length / width).map((i) => [...table.subarray(width * i, width * i + width)]);
const rectangles = fc
  .array(fc.tuple(fc.nat(SIDE - 8), fc.nat(SIDE - 8), fc.nat(7), fc.nat(7)), { maxLength: 30, size: "max" })
  .map((rects) => rects.map(([x, y, width, height]) => [x, y, x + width, y + height]));
const hasArea = ([x0, y0, x1, y1]) => x0 < x1 && y0 < y1;
const covers = (rects, x, y) => rects.some(([x0, y0, x1, y1]) => x0 <= x && x < x1 && y0 <= y && y < y1);
const touch = (a, b, by = 0) => a[0] + by <= b[2] && b[0] + by <= a[2] && a[1] + by <= b[3] && b[1] + by <= a[3];

/** The runs of each row of pixels, stacked where they are the same. */
function slabsOfPixels(isSet) {
  const slabs = [];
  for (const y of range(0, SIDE)) {
    for (const x of range(0, SIDE).filter((x) => isSet(x, y) && !isSet(x - 1, y))) {
      const end = range(x, SIDE + 1).find((x) => !isSet(x, y));
      const below = slabs.find(([x0, , x1, y1]) => x0 === x && x1 === end && y1 === y);
      if (below) below[3]++;
      else slabs.push([x, y, end, y + 1]);
    }
  }
  return slabs;
}

test("a union has the slabs and polygons of its pixels, at any scale", () => {
  fc.assert(
    fc.property(rectangles, fc.constantFrom(1, 20_000_000), (rects, scale) => {
      const scaled = (list) => list.map((rect) => rect.map((value) => (value - SIDE / 2) * scale));
      const { slabs, polygonOf, polygonCount, slabOf } = merge(Int32Array.from(scaled(rects).flat()));
      const expected = slabsOfPixels((x, y) => covers(rects, x, y));
      expect(rowsOf(slabs, 4)).toEqual(scaled(expected));
      expect(rects.map((rect, i) => slabOf[i] >= 0 && touch(rect, expected[slabOf[i]], 1))).toEqual(rects.map(hasArea));

      const polygons = expected.map(() => -1);
      const flood = (i, polygon) => {
        polygons[i] = polygon;
        expected.forEach((slab, j) => polygons[j] < 0 && touch(slab, expected[i]) && flood(j, polygon));
      };
      let count = 0;
      for (const i of polygons.keys()) if (polygons[i] < 0) flood(i, count++);
      expect([[...polygonOf], polygonCount]).toEqual([polygons, count]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a difference has the slabs of its pixels", () => {
  fc.assert(
    fc.property(rectangles, rectangles, (...both) => {
      const [rects, holes] = both.map((list) => list.filter(hasArea));
      const { slabs } = subtract(Int32Array.from(rects.flat()), Int32Array.from(holes.flat()));
      expect(rowsOf(slabs, 4)).toEqual(slabsOfPixels((x, y) => covers(rects, x, y) && !covers(holes, x, y)));
    }),
    { seed: 1 },
  );
});

test("booleans that are cut into bands, as very large ones are, give the same results", () => {
  fc.assert(
    fc.property(rectangles, rectangles, fc.nat(20), (some, others, mostEdges) => {
      const [rects, holes] = [some, others].map((list) => Int32Array.from(list.filter(hasArea).flat()));
      expect(inBands([rects], ([own]) => merge(own), mostEdges)).toEqual(merge(rects));
      expect(inBands([rects, holes], (both) => subtract(...both), mostEdges)).toEqual(subtract(rects, holes));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a boolean that fills the kernel is done in bands, and refused only if no band fits", () => {
  const upTo =
    (most) =>
    ([rects]) => {
      if (rects.length > 4 * most) throw new KernelFull("full");
      return merge(rects);
    };
  const stairs = Int32Array.from(range(0, 9).flatMap((i) => [i, i, i + 2, i + 2]));
  expect(inBands([stairs], upTo(2))).toEqual(merge(stairs));
  expect(() => inBands([stairs], upTo(1))).toThrow("full");
});

test.each([0, 1, 2, 300, 70_000])("%i rows are sorted as a stable sort does it, over all 32 bits", (count) => {
  const table = new Int32Array(2 * count).map((_, i) => (i & 1 ? Math.imul(i % 1001, 0x9e3779b1) : (i % 7) - 3));
  const expected = range(0, count).sort((a, b) => table[2 * a] - table[2 * b] || table[2 * a + 1] - table[2 * b + 1]);
  expect(orderRows(table, 2, [0, 1]).join()).toBe(expected.join());
});
