import { serialize } from "node:v8";
import { expect, test } from "vitest";
import { LayoutBuilder } from "yieldflow/design";
import { measureLayout } from "yieldflow/faults";
import { Random } from "yieldflow/geometry";
import { Meter } from "../../../dist/core/faults/measure-tile.js";
import { STACK } from "../../support/layouts.js";

const [HEIGHT, ROWS, CELLS_A_ROW] = [64, 5, 9];
const LAW = { kind: "power", peak: 3, rise: 1, fall: 3 };

/** Bars on a coarse grid between two rails, so that many of them tie. `gaps` is the share that is left out. */
function cellOf(random, gaps) {
  const width = 8 * (6 + random.below(5));
  const rects = [
    [0, -1, width, 1],
    [0, HEIGHT - 1, width, HEIGHT + 1],
  ];
  for (let x = 2; x < width; x += 8) {
    for (let y = 2; y < HEIGHT; y += 8)
      if (random.below(100) >= 100 * gaps)
        rects.push([x, y, x + 2 + 2 * random.below(2), Math.min(HEIGHT, y + 2 + 2 * random.below(4))]);
  }
  return { width, rects };
}

/** Rows of three kinds of cell. A few `strays` are drawn over them, and some cells lie `overlap` into their neighbours. */
function layoutOf({ seed, gaps = 0, strays = 0, overlap = 0, copies = 1 }) {
  const random = new Random(seed);
  const builder = new LayoutBuilder(1, 1);
  const cells = [0, 1, 2].map(() => cellOf(random, gaps));
  const masters = cells.map(({ rects }) =>
    builder.addMaster((shapes) => rects.forEach((rect) => shapes.add(rect, 1, 0))),
  );
  for (let row = 0; row < ROWS; row++) {
    for (let i = 0, x = 0; i < CELLS_A_ROW; i++) {
      const kind = random.below(cells.length);
      for (let copy = 0; copy < copies; copy++) builder.place(masters[kind], x, row * HEIGHT);
      x += cells[kind].width + [0, 0, 8, -overlap][random.below(4)];
    }
  }
  for (let i = 0; i < strays; i++) {
    const [x, y] = [random.below(CELLS_A_ROW * HEIGHT), random.below(ROWS * HEIGHT)];
    builder.top.add([x, y, x + 1 + random.below(12), y + 1 + random.below(12)], 1, 0);
  }
  // So large a die has a heat map whose squares hold several cells.
  const labels = { netCount: 0, nameOf: String };
  return builder.build([30, 10, 20_000, 20_000], { name: "rows", layers: STACK, labels, texts: [] });
}

/** The bytes of its blocks, as one `meter` measures them, with or without the boxes of their cells. */
function measure(layout, meter, { withCells, law = LAW }) {
  const outputs = [];
  const run = (task, input) => {
    if (task.name !== "measureTile") return task.run(input);
    const output = meter.measure({ ...input, cells: withCells ? input.cells : undefined });
    outputs.push(serialize(output).toString("base64"));
    return output;
  };
  const map = async (task, count, inputAt) => Array.from({ length: count }, (_, i) => run(task, inputAt(i)));
  const options = { layers: ["metal1"], mechanisms: ["short", "open"], lawOf: () => law };
  return measureLayout(layout, options, { map }).then(() => outputs);
}

test("the inside of a repeated cell is traced once, and then recalled in any layout and for any law", async () => {
  const meter = new Meter();
  await measure(layoutOf({ seed: 1 }), meter, { withCells: true });
  expect(meter.recalled).toBeGreaterThan((ROWS * CELLS_A_ROW) / 2);

  const [first, other] = [meter.recalled, { law: { ...LAW, peak: 9 } }];
  const recalled = await measure(layoutOf({ seed: 1 }), meter, { withCells: true, ...other });
  expect(meter.recalled).toBeGreaterThan(2 * first);
  expect(recalled).toEqual(await measure(layoutOf({ seed: 1 }), new Meter(), { withCells: false, ...other }));
});

test.each([
  { what: "gaps that let defects reach the neighbours", gaps: 0.7, overlap: 0, strays: 0 },
  { what: "shapes drawn over them", gaps: 0.2, overlap: 0, strays: 30 },
  { what: "neighbours that overlap a little", gaps: 0.4, overlap: 4, strays: 0 },
  { what: "neighbours that overlap much", gaps: 0.4, overlap: 40, strays: 0 },
])("recalling cells changes no bit of a block: with $what", async (kind) => {
  const [meter, plain] = [new Meter(), new Meter()];
  for (const seed of [1, 2, 3]) {
    const layout = layoutOf({ seed, ...kind });
    const expected = await measure(layout, plain, { withCells: false });
    // The second time, every cell has been met before.
    for (let pass = 0; pass < 2; pass++) expect(await measure(layout, meter, { withCells: true })).toEqual(expected);
  }
  expect([meter.recalled > 0, plain.recalled]).toEqual([true, 0]);
});

test("cells that lie on top of each other are counted once", async () => {
  const layout = layoutOf({ seed: 1, copies: 2 });
  expect(await measure(layout, new Meter(), { withCells: true })).toEqual(
    await measure(layout, new Meter(), { withCells: false }),
  );
});
