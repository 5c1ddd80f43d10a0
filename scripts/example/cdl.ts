/** The cells' transistors as CDL. */
import { type Cell, GROUND, POWER, signalPinsOf, transistorsOf } from "./cells.js";
import { GATE_LENGTH, NOTICE } from "./process.js";

export function cellsCdl(cells: readonly Cell[]): string {
  const subcircuit = (cell: Cell) => [
    `.SUBCKT ${[cell.name, ...signalPinsOf(cell), POWER, GROUND].join(" ")}`,
    ...transistorsOf(cell).map(({ polarity, drain, gate, source, width, column }) => {
      const bulk = polarity === "n" ? GROUND : POWER;
      return `M${polarity}${column} ${drain} ${gate} ${source} ${bulk} ${polarity}mos W=${width}n L=${GATE_LENGTH}n`;
    }),
    ".ENDS",
    "",
  ];
  return [`* ${NOTICE}`, "", ...cells.flatMap(subcircuit)].join("\n");
}
