import fc from "fast-check";
import { expect, test } from "vitest";
import { forEachMetal, plainName } from "yieldflow/design";
import { defOf, metalOf, read } from "../../support/lefdef.js";

const place = fc.integer({ min: 100, max: 900 }).map((value) => 10 * value);
const extension = fc.constantFrom("", "", "0", "70");
const step = fc.oneof(
  fc.tuple(place, extension).map(([x, more]) => `( ${x} * ${more} )`),
  fc.tuple(place, extension).map(([y, more]) => `( * ${y} ${more} )`),
  fc.constantFrom("via12", "RECT ( -30 40 50 -20 )", "( * * )"),
);
const route = fc
  .tuple(
    fc.constantFrom("m1", "m2"),
    fc.constantFrom("", "", "TAPER", "TAPERRULE wide"),
    place,
    place,
    extension,
    fc.array(step, { minLength: 1, maxLength: 6 }),
  )
  .map(([layer, rule, x, y, more, steps]) => `${layer} ${rule} ( ${x} ${y} ${more} ) ${steps.join(" ")}`);
const net = fc.tuple(fc.constantFrom("", "+ NONDEFAULTRULE wide"), fc.array(route, { minLength: 1, maxLength: 3 }));

/** The same design, with each shape that the general pen draws given as fill. */
function asFill(design) {
  const [fills, fillVias] = [[], []];
  forEachMetal(design, {
    shape: (layer, [a, b, c, d]) => fills.push(`- LAYER ${layer} RECT ( ${a} ${b} ) ( ${c} ${d} ) ;`),
    via: (name, { x, y }) => fillVias.push(`- VIA ${name} ( ${x} ${y} ) ;`),
  });
  return read(defOf(`FILLS ${fills.length + fillVias.length} ;\n${[...fills, ...fillVias].join("\n")}\nEND FILLS`));
}

test("straight wires drawn from their packed form are those that the general pen draws", () => {
  const property = fc.property(fc.array(net, { minLength: 1, maxLength: 3 }), (nets) => {
    const records = nets.map(([rule, routes], i) => `- n${i} ${rule} + ROUTED ${routes.join(" NEW ")} ;`);
    const design = read(defOf(`NETS ${nets.length} ;\n${records.join("\n")}\nEND NETS`));
    expect(metalOf(design)).toEqual(metalOf(asFill(design)));
  });
  fc.assert(property, { numRuns: 200 });
});

test.each([
  ["key\\[3\\]", "key[3]"],
  ["a\\\\b", "a\\b"],
  ["end\\", "end\\"],
  ["plain", "plain"],
])("the name %s is %s without its escapes", (name, plain) => expect(plainName(name)).toBe(plain));
