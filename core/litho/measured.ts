/** Printed widths from a user's table, by left space, right space and defocus. Lengths are nm. */
import type { Process } from "../design/process.js";
import { GridTable } from "../formats/csv/grid-table.js";
import { readCsv } from "../formats/csv/read.js";
import { InputError } from "../support/errors.js";
import { readSource } from "../support/files.js";
import { CONTEXT } from "./contexts.js";
import type { WidthTable } from "./widths.js";

/** Reads a table that must go to a defocus of `reach` either way. Returns the errors of any contexts, by default at the table's own levels. */
export function measuredWidths(
  file: string,
  { gate }: Process,
  reach: number,
): (contexts: Int32Array, levels?: number[]) => Pick<WidthTable, "levels" | "errors"> {
  const rows = readCsv(readSource(file), [
    ...[
      ["left", "left_space"],
      ["right", "right_space"],
      ["defocus", "focus"],
      ["width", "cd", "linewidth"],
    ].map((names) => ({ names, unit: "nm" as const })),
    { names: ["dose"], absent: 1 },
  ]).filter(({ values }) => values[4] === 1);
  if (rows.length === 0)
    throw new InputError("no row has a dose of 1", {
      where: { file },
      hint: "Give doses as shares of the usual one, or leave the column out.",
    });
  const negative = rows.find(({ values: [left, right, , width] }) => Math.min(left, right, width) < 0);
  if (negative) throw negative.error("a space or a width is negative", "Give printed widths, and not their errors.");

  // What is not given is taken from its mirror image, in x or in focus.
  const known = new Set(rows.map(({ values }) => values.slice(0, 3).join()));
  const oneSided = rows.every(({ values }) => values[2] >= 0) || rows.every(({ values }) => values[2] <= 0);
  const mirrored = rows.flatMap(({ values: [left, right, ...rest], error }) =>
    known.has([right, left, rest[0]].join()) ? [] : [{ values: [right, left, ...rest], error }],
  );
  const both = [...rows, ...mirrored];
  const all = oneSided
    ? [...both, ...both.map(({ values, error }) => ({ values: values.with(2, 0 - values[2]), error }))]
    : both;
  const table = new GridTable(all, ["left", "right", "defocus"]);
  const own = table.axes[2];
  if (own[0] > -reach || own[own.length - 1] < reach)
    throw new InputError(`its defocus goes from ${own[0]} to ${own[own.length - 1]} nm, and ±${reach} nm is needed`, {
      where: { file },
      hint: 'Measure further, or narrow the kit\'s variation. A heading such as "defocus (µm)" gives another unit.',
    });
  const usual = table.at([gate.pitch - gate.length, gate.pitch - gate.length, 0]);
  if (Math.abs(usual / gate.length - 1) > 0.25)
    throw new InputError(
      `at best focus and the gate pitch it has a width of ${usual} nm, and the kit's gates are ${gate.length} nm`,
      {
        where: { file },
        hint: "Give the printed widths, in nm, of lines that are drawn at the kit's gate length.",
      },
    );

  return (contexts, levels = own) => {
    const errors = Float32Array.from({ length: (contexts.length / CONTEXT) * levels.length }, (_, i) => {
      const at = CONTEXT * Math.floor(i / levels.length);
      const [a, b] = [contexts[at + 1] || Infinity, contexts[at + 5] || Infinity];
      const width = (table.at([a, b, levels[i % levels.length]]) + table.at([b, a, levels[i % levels.length]])) / 2;
      return width > 0 ? width - gate.length : -Infinity;
    });
    return { levels, errors };
  };
}
