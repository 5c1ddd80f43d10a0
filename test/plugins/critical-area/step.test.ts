import { expect, test } from "vitest";
import { READ_EXAMPLE, testFlow } from "yieldflow/testing";
import { gdsOf } from "../../support/layouts.js";
import { CELLS_LEF, defOf, TECH_LEF } from "../../support/lefdef.js";
import { folderWith, runJson, yieldflow } from "../../support/run.js";

const die = [[-20_000, -20_000, 30_000, 30_000]];
const collect = ["critical_area"];

function measure(shapes, params, extras?) {
  const steps = [
    { uses: "read-design", with: { gds: "top.gds" } },
    { uses: "critical-area", with: params },
  ];
  return testFlow({ kit: "example", files: { "top.gds": gdsOf({ die, ...shapes }, extras) }, steps, collect });
}

function measureDef(body, params, outline?) {
  const steps = [
    { uses: "read-design", with: { lef: ["a.lef", "b.lef"], def: "top.def" } },
    { uses: "critical-area", with: params },
  ];
  return testFlow({
    files: { "a.lef": TECH_LEF, "b.lef": CELLS_LEF, "top.def": defOf(body, outline) },
    steps,
    collect,
  });
}

const parallel = [
  [0, 0, 10_000, 100],
  [0, 600, 10_000, 700],
];

test("two wires 10 µm long and 0.5 µm apart short over (d - 0.5)(10 + d)", async () => {
  const texts = [{ text: "lower", layer: "metal1", x: 5, y: 5 }];
  const { metrics, datasets } = await measure({ metal1: parallel }, { sizes: [0.8, 0.5, 0.6, 0.7] }, { texts });
  expect([0.5, 0.6, 0.7, 0.8].map((size) => metrics[`critical_area__short__layer:metal1__size:${size}`])).toEqual([
    0, 1.06, 2.14, 3.24,
  ]);
  const { nets, faults } = datasets.critical_area;
  const { net, other, size, y } = faults.find(
    ({ layer, mechanism }) => layer === "metal1" && mechanism === "short",
  ).victims;
  expect([nets[net[0]], nets[other[0]], size[0] / 2000, y[0] / 2000]).toEqual(["lower", "metal1@0,0.6", 0.5, 0.35]);
});

test("a lone wire opens over (d - w)(L + d)", async () => {
  const { metrics } = await measure({ metal1: [parallel[0]] }, { sizes: [0.1, 0.3, 2] });
  expect([0.1, 0.3, 2].map((size) => metrics[`critical_area__open__layer:metal1__size:${size}`])).toEqual([
    0, 2.06, 22.8,
  ]);
});

test("one cut is blocked over (d - 0.07)², and two that back each other up only together", async () => {
  const pads = { metal1: [[0, 0, 500, 100]], metal2: [[0, 0, 500, 100]] };
  const name = "critical_area__via_block__layer:via1__size:0.5";
  const one = await measure({ ...pads, via1: [[0, 0, 70, 70]] }, { sizes: [0.5] });
  const two = await measure(
    {
      ...pads,
      via1: [
        [0, 0, 70, 70],
        [200, 0, 270, 70],
      ],
    },
    { sizes: [0.5] },
  );
  expect(one.metrics[name]).toBeCloseTo(0.43 ** 2, 12);
  expect(two.metrics[name]).toBeCloseTo(0.23 * 0.43, 12);
  expect([one, two].map(({ metrics }) => metrics["via__single_cut__count__layer:via1"])).toEqual([1, 0]);
});

test("wires joined through the layer above cannot short, even if that layer is not measured", async () => {
  const bridge = {
    via1: [
      [0, 0, 100, 100],
      [0, 600, 100, 700],
    ],
    metal2: [[0, 0, 100, 700]],
  };
  const { metrics } = await measure({ metal1: parallel, ...bridge }, { layers: ["metal1"] });
  expect(metrics["critical_area__short__layer:metal1"]).toBe(0);
});

test("a source and a drain are two nets", async () => {
  const transistor = {
    active: [[0, 0, 1000, 300]],
    poly: [[470, -100, 530, 400]],
    contact: [
      [100, 100, 200, 200],
      [800, 100, 900, 200],
    ],
  };
  const { metrics } = await measure(
    {
      ...transistor,
      metal1: [
        [100, 100, 200, 200],
        [800, 100, 900, 200],
      ],
    },
    { sizes: [0.7] },
  );
  expect(metrics).toMatchObject({
    layout__net__count: 3,
    "via__count__layer:contact": 2,
    "critical_area__short__layer:metal1__size:0.7": 0.08,
  });
});

test("wires at 45° lie within the stated error of the true area", async () => {
  const slanted = (x) => [x, 0, x + 400, 0, x + 5400, 5000, x + 5000, 5000];
  const { metrics, warnings } = await measure(
    { metal1: [slanted(0), slanted(1400)] },
    { sizes: [0.689, 0.711], edge_step: 0.01 },
  );
  // A square bridges the gap where x - y is in a band 2d - 1 wide, over a height of 4 + d.
  const truth = 0.4 * 4.7;
  expect(metrics.layout__edge_error).toBe(0.0055);
  expect(warnings.join()).toContain("d ± 0.011 µm");
  expect(metrics["critical_area__short__layer:metal1__size:0.689"]).toBeLessThan(truth);
  expect(metrics["critical_area__short__layer:metal1__size:0.711"]).toBeGreaterThan(truth);
});

const twoWires = (second) =>
  `NETS 2 ;\n- a + ROUTED m1 ( 1000 1000 ) ( 3000 * ) ${second} m1 ( 1000 1300 ) ( 3000 * ) ;\nEND NETS`;

test("shapes are one net if the DEF says so, even where they do not touch", async () => {
  const name = "critical_area__short__layer:m1__size:0.3";
  expect((await measureDef(twoWires("NEW"), { sizes: [0.3] })).metrics[name]).toBe(0);
  expect((await measureDef(twoWires(";\n- b + ROUTED"), { sizes: [0.3] })).metrics[name]).toBe(0.24);
});

test("only centres inside a polygonal die count", async () => {
  const outline = "( 0 0 ) ( 0 5000 ) ( 2000 5000 ) ( 2000 500 ) ( 5000 500 ) ( 5000 0 )";
  const { metrics } = await measureDef(twoWires(";\n- b + ROUTED"), { sizes: [0.3, 50] }, outline);
  expect(metrics).toMatchObject({
    design__die__area: 11.5,
    "layout__area__layer:m1": 0.21,
    "critical_area__short__layer:m1__size:0.3": 0.12,
    "critical_area__short__layer:m1__size:50": 11.5,
  });
});

test("nets that touch are named in a warning", async () => {
  const { warnings } = await measureDef(twoWires("( * 1300 ) ;\n- b + ROUTED"), {});
  expect(warnings).toEqual([expect.stringContaining("a with b")]);
});

test("an unrouted design is refused, unless that is allowed", async () => {
  const body =
    "COMPONENTS 2 ; - u ELL + PLACED ( 0 0 ) N ; - v ELL + PLACED ( 2000 0 ) N ; END COMPONENTS NETS 1 ; - a ( u A ) ( v A ) ; END NETS";
  await expect(measureDef(body, {})).rejects.toThrow(/is unrouted: 1 of its 1 signal nets have no wires \(a\)/);
  expect((await measureDef(body, { allow_unrouted: true })).metrics["layout__area__layer:m1"]).toBe(0.06);
});

test("a misspelt layer is refused, in the flow and in the kit", async () => {
  await expect(measure({ metal1: parallel }, { layers: ["metl1"] })).rejects.toMatchObject({
    exitCode: 2,
    hint: 'Did you mean "metal1"?',
  });
  const files = { "kit.yaml": "extends: example\ndefect_size: { layers: { metl2: 0.1 } }" };
  await expect(testFlow({ files, kit: "kit.yaml", steps: [READ_EXAMPLE, "critical-area"] })).rejects.toThrow(
    'unknown layer "metl2"',
  );
});

test("the example gives the same dataset, to the byte, with any tiles and any number of workers", () => {
  const results = [
    [1, 100],
    [2, 7],
    [3, undefined],
  ].map(([jobs, size]) => {
    const folder = folderWith({
      "flow.yaml": { steps: [READ_EXAMPLE, { uses: "critical-area", with: { tile_size: size } }] },
    });
    const { metrics } = runJson(folder, "flow.yaml", "--jobs", String(jobs));
    return {
      metrics,
      hash: yieldflow(folder, "query", "--csv", "SELECT hash FROM datasets WHERE name = 'critical_area'").stdout,
    };
  });
  expect(results[0].hash).toMatch(/^hash\n[0-9a-f]{32}\n$/);
  expect(results[1]).toEqual(results[0]);
  expect(results[2]).toEqual(results[0]);
});
