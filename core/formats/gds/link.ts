/** Joins the libraries of several GDSII files into one, and checks its hierarchy. */
import { isDeepStrictEqual } from "node:util";
import { type GdsCell, type GdsLibrary, scaleCell } from "../../design/gds.js";
import { commonGrid } from "../../design/technology.js";
import { InputError, type Warnings } from "../../support/errors.js";

const DEEPEST = 1000;

export function linkGds(parts: readonly { file: string; library: GdsLibrary }[], warnings: Warnings): GdsLibrary {
  const unitsPerMicron = commonGrid(...parts.map(({ library }) => library.unitsPerMicron));
  const cells = new Map<string, { cell: GdsCell; file: string }>();
  for (const { file, library } of parts) {
    for (const original of library.cells) {
      const cell = scaleCell(original, unitsPerMicron / library.unitsPerMicron);
      const earlier = cells.get(cell.name);
      if (!earlier) cells.set(cell.name, { cell, file });
      else if (!isDeepStrictEqual(earlier.cell, cell)) {
        warnings.add(`cell "${cell.name}" is defined again, differently; the one from ${earlier.file} is used`, () => ({
          file,
        }));
      }
    }
  }

  const checked = new Set<string>();
  const trail: string[] = [];
  function check({ cell, file }: { cell: GdsCell; file: string }): void {
    if (checked.has(cell.name)) return;
    const where = { file };
    if (trail.includes(cell.name)) {
      const cycle = [...trail.slice(trail.indexOf(cell.name)), cell.name].join(" → ");
      throw new InputError(`cells refer to each other in a cycle: ${cycle}`, {
        where,
        hint: "A cell cannot contain itself.",
      });
    }
    if (trail.push(cell.name) > DEEPEST) throw new InputError(`cells are nested more than ${DEEPEST} deep`, { where });
    for (const name of cell.children) {
      const child = cells.get(name);
      const hint = "Add the GDS file that has it.";
      if (!child)
        throw new InputError(`unknown cell "${name}" (used in "${cell.name}"): no GDS file defines it`, {
          where,
          hint,
        });
      check(child);
    }
    trail.pop();
    checked.add(cell.name);
  }
  for (const entry of cells.values()) check(entry);
  return { name: parts[0].library.name, unitsPerMicron, cells: Array.from(cells.values(), ({ cell }) => cell) };
}
