import fc from "fast-check";
import { expect, test } from "vitest";
import { directTasks } from "yieldflow";
import { areasAt, extractNets, MECHANISMS, Tiling } from "yieldflow/design";
import { heatGridOver, measureLayout, measureSites, openSites, shortSites, viaSites } from "yieldflow/faults";
import { sum } from "yieldflow/geometry";
import { layoutWith, STACK } from "../../support/layouts.js";
import { bruteForce } from "./brute-force.js";

const LAYERS = STACK.map(({ name }) => name);
const PEAK = 1.5;

function rectangles(side, { longest, most }) {
  const length = (max) => fc.integer({ min: 1, max });
  const shape = fc.oneof(
    fc.tuple(length(longest), length(2)),
    fc.tuple(length(2), length(longest)),
    fc.tuple(length(4), length(4)),
  );
  const rectangle = fc
    .tuple(fc.nat(side - 1), fc.nat(side - 1), shape)
    .map(([x, y, [width, height]]) => [x, y, Math.min(side, x + width), Math.min(side, y + height)]);
  return fc.array(rectangle, { maxLength: most, size: "max" });
}

function layouts(side, most) {
  const wires = rectangles(side, { longest: 14, most });
  return fc.tuple(wires, rectangles(side, { longest: 1, most }), wires);
}

async function measure([metal1, via1, metal2], side, tileSize?) {
  const layout = layoutWith({ metal1, via1, metal2, die: [[0, 0, side, side]] });
  return measureLayout(
    layout,
    {
      layers: LAYERS,
      mechanisms: MECHANISMS,
      lawOf: () => ({ kind: "power", peak: PEAK, rise: 1, fall: 3 }),
      tileSize,
    },
    directTasks,
  );
}

function areaAt({ curve }, size) {
  return areasAt(curve, [2 * size])[0] / 4;
}

test.each([
  { side: 12, most: 5, runs: 150 },
  { side: 28, most: 30, runs: 40 },
  { side: 48, most: 90, runs: 6 },
])("all three mechanisms agree with brute force: up to $most shapes a layer", async ({ side, most, runs }) => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 2 * side })), {
    minLength: 3,
    maxLength: 3,
  });
  const property = fc.asyncProperty(
    layouts(side, most),
    sizes,
    fc.constantFrom(4, 8, 20, 64),
    async (layers, some, tileSize) => {
      const { result, areas } = await measure(layers, side, tileSize);
      const truth = bruteForce(layers, side);
      expect([...areas.values()]).toEqual([0, 1, 2].map(truth.area));
      for (const faults of result.faults) {
        const { layer, mechanism } = faults;
        expect(
          some.map((size) => areaAt(faults, size)),
          `${layer} ${mechanism}`,
        ).toEqual(some.map((size) => truth[mechanism](LAYERS.indexOf(layer), size)));
      }
    },
  );
  await fc.assert(property, { numRuns: runs });
});

test("no part of the result depends on the tile size, to the last bit", async () => {
  const property = fc.asyncProperty(layouts(100, 250), fc.constantFrom(4, 12, 32), async (layers, tileSize) => {
    const [small, whole] = [await measure(layers, 100, tileSize), await measure(layers, 100, 128)];
    expect([small.result, small.areas, small.touching]).toEqual([whole.result, whole.areas, whole.touching]);
  });
  await fc.assert(property, { numRuns: 15 });
});

test("nor on how many tiles are measured as one block", async () => {
  const property = fc.asyncProperty(layouts(100, 60), async ([metal1, via1, metal2]) => {
    const layout = layoutWith({ metal1, via1, metal2, die: [[0, 0, 100, 100]] });
    const { die, unitsPerMicron } = layout;
    const extraction = await extractNets(layout, new Tiling(layout, 16), directTasks, { columns: true });
    const sets = [shortSites(extraction, 0), openSites(extraction, 2), viaSites(extraction.cuts(1), extraction.grid)];
    const diagrams = sets.map((sites) => ({ sites, law: { kind: "power", peak: PEAK, rise: 1, fall: 3 } }));
    const setting = { die, unitsPerMicron, grid: heatGridOver(die) };
    const inBlocksOf = (widestBlock) => measureSites(diagrams, { ...setting, widestBlock }, directTasks);
    const single = await inBlocksOf(1);
    expect([await inBlocksOf(2), await inBlocksOf(8)]).toEqual([single, single]);
  });
  await fc.assert(property, { numRuns: 10 });
});

test.each([
  [
    "a cut on each arm",
    [
      [1, 4, 2, 5],
      [4, 4, 5, 5],
    ],
    { rects: [1, 4, 5, 5], count: 2 },
  ],
  ["one cut on both", [[1, 4, 5, 5]], { rects: [1, 4, 5, 5], count: 1 }],
])("a strap across a polygon whose arms meet in another tile has one group: %s", async (_, via1, { rects, count }) => {
  const [fork, strap] = [
    [
      [1, 2, 2, 14],
      [4, 2, 5, 14],
      [1, 13, 5, 14],
    ],
    [[1, 4, 5, 5]],
  ];
  for (const layers of [
    [fork, via1, strap],
    [strap, via1, fork],
  ]) {
    const [cuts] = (await measure(layers, 16, 8)).result.cuts;
    expect([[...cuts.rects], [...cuts.counts]]).toEqual([rects.map((side) => 2 * side), [count]]);
  }
});

test("one small net among thousands of pieces of another is found, wherever it is in their order", async () => {
  const teeth = Array.from({ length: 3600 }, (_, i) => [
    4 * (i % 60),
    4 * Math.floor(i / 60),
    4 * (i % 60) + 1,
    4 * Math.floor(i / 60) + 4,
  ]);
  const rails = Array.from({ length: 61 }, (_, row) => [0, 4 * row, 237, 4 * row + 1]);
  for (const x of [102, 106, 110]) {
    const layout = layoutWith({ metal1: [...teeth, ...rails, [x, 122, x + 1, 123]] });
    const lawOf = () => ({ kind: "power", peak: PEAK, rise: 1, fall: 3 });
    const { result } = await measureLayout(
      layout,
      { layers: ["metal1"], mechanisms: ["short"], lawOf, tileSize: 256 },
      directTasks,
    );
    // A square of side 5 touches the dot from a square of side 6, and the mesh from anywhere.
    expect(areasAt(result.faults[0].curve, [5 * layout.unitsPerMicron])).toEqual([(6 * layout.unitsPerMicron) ** 2]);
  }
});

test("the average is the integral of A(d) f(d), and both the heat map and the nets add up to it", async () => {
  const density = (size) => (size < PEAK ? size / PEAK ** 2 : PEAK ** 2 / size ** 3);
  const property = fc.asyncProperty(layouts(20, 12), async (layers) => {
    for (const faults of (await measure(layers, 20)).result.faults) {
      // From 40 up, a defect covers the whole die wherever it falls.
      const sizes = Array.from({ length: 20_000 }, (_, i) => (i + 0.5) / 500);
      const areas = areasAt(
        faults.curve,
        sizes.map((size) => 2 * size),
      );
      const integral =
        sum(sizes.map((size, i) => ((areas[i] / 4) * density(size)) / 500)) +
        (areaAt(faults, 40) * PEAK ** 2) / (2 * 40 ** 2);
      expect(faults.average).toBeCloseTo(integral, 4);
      expect(sum(faults.heat)).toBeCloseTo(integral, 3);
      expect(sum(faults.victims.area)).toBeCloseTo(integral, 3);
    }
  });
  await fc.assert(property, { numRuns: 20 });
});

test("sites that a plugin has changed or copied are not taken for those that an earlier run measured", () => {
  const cuts = { rects: Int32Array.of(1, 1, 2, 2), nets: Int32Array.of(0), counts: Int32Array.of(1) };
  const sites = () => viaSites(cuts, { x0: 0, y0: 0, size: 8, columns: 1, rows: 1 });
  const changed = sites();
  expect(changed.outline.count).toBe(1);
  changed.tiles[0].pop();
  expect([changed.outline, { ...sites(), tiles: [[]] }.outline]).toEqual([undefined, undefined]);
});
