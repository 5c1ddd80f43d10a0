/** Rows as CSV that a spreadsheet opens safely. */

type Field = string | number | boolean | null;

/** Text that a spreadsheet would take for a formula gets an apostrophe in front. */
function csvField(cell: Field): string {
  if (typeof cell !== "string") return String(cell ?? "");
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function writeCsv(rows: readonly (readonly Field[])[]): string {
  return rows.map((row) => `${row.map(csvField).join(",")}\n`).join("");
}
