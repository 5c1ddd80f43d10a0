/** Plain routes are packed by code of their own. A comment in a route leaves it to the general reader. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { CELLS_LEF, defOf, read, TECH_LEF } from "../../support/lefdef.js";

/** Vias whose names are words of the grammar, too. */
const LEF = TECH_LEF.replace(
  "END LIBRARY",
  `${["N", "mask", "via.2"].map((name) => `VIA ${name} LAYER m1 ; RECT 0 0 1 1 ; LAYER m2 ; RECT 0 0 1 1 ; END ${name}`).join("\n")}\nEND LIBRARY`,
);
const mostly = (usual, ...odd) => fc.oneof({ arbitrary: usual, weight: 12 }, fc.constantFrom(...odd));
const number = mostly(
  fc.integer({ min: -2000, max: 2000 }).map(String),
  "-0",
  "007",
  "+5",
  "1e3",
  "2.0",
  "999999999",
  "-2147483648",
);
const point = (coordinate) =>
  fc
    .tuple(coordinate, coordinate, mostly(fc.constant(""), " 0", " 35"))
    .map(([x, y, extension]) => `( ${x} ${y}${extension} )`);
const step = mostly(
  fc.oneof(
    point(fc.oneof(number, fc.constant("*"))),
    fc.constantFrom("via12", "via.2"),
    fc.array(number, { minLength: 4, maxLength: 4 }).map((sides) => `RECT ( ${sides.join(" ")} )`),
  ),
  "via12 N",
  "via12 fs",
  "( 1 1 ) N",
  "MASK 1 via12",
  "mask 2 ( 3 * )",
  "VIRTUAL ( 4 4 )",
  "rect ( 0 0 1 1 )",
  "via12 DO 2 BY 2 STEP 5 5",
  "( 1 * ) ".repeat(70),
);
const faults = fc.oneof(
  { arbitrary: fc.constant(""), weight: 60 },
  fc.constantFrom("via13", "( 1 )", "(1 2)", "( 3000000000 0 )", "RECT ( * 0 1 1 )", "-"),
);
const route = fc.record({
  layer: fc.constantFrom("m1", "m2"),
  regular: mostly(fc.constant(""), "TAPER", "TAPERRULE wide"),
  special: mostly(
    fc.constantFrom("100", "0 + SHAPE STRIPE", "40 + SHAPE RING"),
    "8 + shape STRIPE",
    "8 + SHAPE RING + MASK 1",
    "8 + MASK 1",
  ),
  steps: fc.tuple(point(number), fc.array(step, { maxLength: 4 }), faults).map((parts) => parts.flat().join(" ")),
  next: mostly(fc.constantFrom("\n NEW ", " NEW "), "\r\n\tnew ", " + FIXED ", " + USE SIGNAL + ROUTED "),
});

function outcomeOf(routes, special, end, mark) {
  const wires = routes
    .map((own, i) => `${i > 0 ? own.next : ""}${own.layer}${mark} ${special ? own.special : own.regular} ${own.steps}`)
    .join("");
  const section = special ? "SPECIALNETS" : "NETS";
  try {
    const { routing, warnings } = read(
      defOf(`${section} 2 ;\n- a + ROUTED ${wires}${end}- b + ROUTED ${wires}${end}END ${section}`),
      [LEF, CELLS_LEF],
    );
    return { words: routing.words, packed: Buffer.from(routing.packed).toString("hex"), warnings };
  } catch (error) {
    return { error: error.message };
  }
}

test("they are packed as any other route is, and so are those that nearly are plain", () => {
  let accepted = 0;
  const ends = fc.constantFrom(" ;\n", ";\n", " ;# c\n", " + WEIGHT 2 ;\n");
  const property = fc.property(fc.array(route, { minLength: 1, maxLength: 12 }), fc.boolean(), ends, (...given) => {
    const outcome = outcomeOf(...given, "");
    expect(outcome).toEqual(outcomeOf(...given, " # c\n"));
    if (!outcome.error) accepted++;
  });
  fc.assert(property, { numRuns: 600 });
  expect(accepted).toBeGreaterThan(300);
});
