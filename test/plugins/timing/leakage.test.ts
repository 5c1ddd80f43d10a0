import fc from "fast-check";
import { expect, test } from "vitest";
import { READ_EXAMPLE, testFlow } from "yieldflow/testing";
import { gate, libraryOf } from "../../support/liberty.js";
import { CELLS_LEF, defOf, TECH_LEF } from "../../support/lefdef.js";

/** `probe` leaks 1 nW while its input is 1, so its leakage is that net's probability. */
const CELLS = `${gate("NAND", "!(A B)", [41.2, 146.6, 91.8, 270.4])} ${gate("ODD", "A ^ B", [0.8, 5.4, 3, 7.2])} ${gate("AND", "A B")} ${gate("XOR", "A ^ B")}
cell (probe) { pin (A) { direction : input; } leakage_power () { when : A; value : 1; } }
cell (PART) { cell_leakage_power : 8; pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; }
  leakage_power () { when : Y; value : 1; related_pg_pin : VDD; } leakage_power () { when : "!A"; value : 2; related_pg_pin : VPB; } }
cell (FF) { ff (S, SN) { next_state : D; clocked_on : C; clear : R; } pin (D, C, R) { direction : input; } pin (Q) { direction : output; function : S; } }
cell (LATCH) { latch (S, SN) { data_in : D; enable : C; } pin (D, C) { direction : input; } pin (Q) { direction : output; function : SN; } }
cell (GATE) { statetable ("C E", M) { table : "L L/H : - : L/H, H - : - : N"; } pin (C, E) { direction : input; }
  pin (M) { direction : internal; internal_node : M; } pin (Y) { direction : output; state_function : "C M"; } }
cell (TRI) { pin (A, B) { direction : input; } pin (Y) { direction : output; function : A; three_state : "!B"; } }`;

async function nanowatts(body, params, activity?) {
  const files = {
    "a.lib": libraryOf(CELLS),
    "a.v": `module t (input a, b, c, d);\n${body}\nendmodule`,
    ...(activity && { "a.saif": activity }),
  };
  const steps = [
    { uses: "read-design", with: { liberty: "a.lib", verilog: "a.v", activity: activity && "a.saif" } },
    { uses: "leakage", with: params },
  ];
  return 1e9 * (await testFlow({ files, steps })).metrics.power__leakage__total;
}

const probe = "probe p (.A(y));";

test.each([
  ["two inputs at 0.7 and 0.4", "ODD g (.A(a), .B(b));", { a: 0.7, b: 0.4 }, 4.068],
  ["a NAND at 0.8 and 0.2", "NAND g (.A(a), .B(b));", { a: 0.8, b: 0.2 }, 114.472],
  ["a NAND at 0.8 and 0.8", "NAND g (.A(a), .B(b));", { "*": 0.8 }, 212.848],
  ["a tied input", "NAND g (.A(1'b1), .B(b));", { b: 0.25 }, 136.45],
  ["the cell's own value, only where no state holds", "PART g (.A(a));", { a: 0.25 }, 0.75 * 3 + 0.25 * 8],
  ["a flip-flop", `${probe} FF f (.D(a), .C(c), .R(1'b0), .Q(y));`, { a: 0.2 }, 0.2],
  ["one that is often cleared", `${probe} FF f (.D(a), .C(c), .R(b), .Q(y));`, { a: 0.8, b: 0.5 }, 0.2],
  ["one that toggles", `${probe} FF f (.D(n), .C(c), .R(1'b0), .Q(y)); XOR x (.A(y), .B(1'b1), .Y(n));`, {}, 0.5],
  ["a latch", `${probe} LATCH l (.D(a), .C(c), .Q(y));`, { a: 0.2 }, 0.8],
  ["a clock gate", `${probe} GATE g (.E(a), .C(c), .Y(y));`, { a: 0.2 }, 0.1],
  [
    "a three-state bus",
    `${probe} TRI t (.A(a), .B(c), .Y(y)), u (.A(b), .B(n), .Y(y)); XOR x (.A(c), .B(1'b1), .Y(n));`,
    { a: 0.2, b: 0.6, c: 0.25 },
    0.5,
  ],
])("%s", async (_, body, inputs, expected) => {
  expect(await nanowatts(body, { inputs })).toBeCloseTo(expected, 6);
  expect(Math.abs((await nanowatts(body, { inputs, method: "simulate", cycles: 8192 })) / expected - 1)).toBeLessThan(
    0.02,
  );
});

test("simulation agrees with trying every input of random circuits, whose paths meet again", async () => {
  const gates = fc.array(fc.record({ nand: fc.boolean(), a: fc.nat(), b: fc.nat() }), { minLength: 5, maxLength: 25 });
  const property = fc.asyncProperty(gates, async (list) => {
    const nets = ["a", "b", "c", "d", ...list.map((_, i) => `n${i}`)];
    const body = list
      .map(
        ({ nand, a, b }, i) =>
          `${nand ? "NAND" : "ODD"} g${i} (.A(${nets[a % (i + 4)]}), .B(${nets[b % (i + 4)]}), .Y(n${i}));`,
      )
      .reverse();
    let exact = 0;
    for (let vector = 0; vector < 16; vector++) {
      const values = [0, 1, 2, 3].map((bit) => (vector >> bit) & 1);
      for (const { nand, a, b } of list) {
        const [x, y] = [values[a % values.length], values[b % values.length]];
        exact += (nand ? [41.2, 146.6, 91.8, 270.4] : [0.8, 5.4, 3, 7.2])[2 * x + y] / 16;
        values.push(nand ? 1 - x * y : x ^ y);
      }
    }
    expect(Math.abs((await nanowatts(body.join("\n"), { method: "simulate", cycles: 2048 })) / exact - 1)).toBeLessThan(
      0.01,
    );
  });
  await fc.assert(property, { numRuns: 20 });
});

test("an activity file's scope is found, its nets are kept, and the rest are propagated", async () => {
  const body = `${probe} FF f (.D(a), .C(c), .R(1'b0), .Q(q)); AND g (.A(q), .B(b), .Y(y));`;
  const saif =
    "(SAIFILE (INSTANCE tb (NET (b (T0 1) (T1 0))) (INSTANCE dut (NET (q (T0 1) (T1 3))) (INSTANCE g (NET (B (T0 3) (T1 2)))))))";
  expect(await nanowatts(body, {}, saif)).toBeCloseTo(0.75 * 0.4, 9);
  await expect(nanowatts(body, { scope: "tb/other" }, saif)).rejects.toThrow("no signal of the design");
});

test("an input that is misspelt is refused", async () => {
  await expect(nanowatts(probe, { inputs: { e: 0 } })).rejects.toThrow('no input port is called "e"');
});

test("a DEF's cell that the Liberty lacks is named with its file and line", async () => {
  const def = defOf("COMPONENTS 1 ; - u ELL ; END COMPONENTS\nNETS 1 ; - a ( u A ) ; END NETS");
  const files = { "a.lib": libraryOf(CELLS), "a.lef": TECH_LEF, "b.lef": CELLS_LEF, "a.def": def };
  const steps = [{ uses: "read-design", with: { liberty: "a.lib", lef: ["a.lef", "b.lef"], def: "a.def" } }];
  await expect(testFlow({ files, steps })).rejects.toMatchObject({
    message: expect.stringContaining('unknown cell "ELL" (component "u"): no Liberty'),
    where: { line: 6 },
  });
});

test("the example leaks the same from its DEF as from the Verilog and Liberty that are written of it", async () => {
  const again = { uses: "read-design", with: { verilog: "${out}/design.v", liberty: "${out}/cells.lib" } };
  const { steps, warnings } = await testFlow({
    steps: [READ_EXAMPLE, "leakage", "write-verilog", "write-liberty", again, "leakage"],
  });
  const [before, after] = [steps[1], steps[5]].map(({ metrics }) => metrics.power__leakage__total);
  expect([before > 1e-6, after / before, warnings]).toEqual([true, expect.closeTo(1, 9), []]);
});
