/** Tables of measurements, as spreadsheets and instruments save them. */
import { InputError } from "../../support/errors.js";
import type { Source } from "../../support/files.js";
import { Text } from "../text.js";
import { NUMBER } from "../tokens.js";

/** In nm. */
const UNITS = new Map(
  Object.entries({
    å: 0.1,
    angstrom: 0.1,
    nm: 1,
    um: 1e3,
    µm: 1e3,
    μm: 1e3,
    micron: 1e3,
    microns: 1e3,
    mm: 1e6,
    m: 1e9,
  }),
);
const WAVES = new Map(Object.entries({ waves: 1, λ: 1, milliwaves: 1e-3, mλ: 1e-3 }));
/** In ns, and in mA. */
const TIMES = new Map(Object.entries({ fs: 1e-6, ps: 1e-3, ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9 }));
const CURRENTS = new Map(Object.entries({ na: 1e-6, ua: 1e-3, µa: 1e-3, μa: 1e-3, ma: 1, a: 1e3 }));
/** In mV, in mm² and in per cent. */
const VOLTAGES = new Map(Object.entries({ uv: 1e-3, µv: 1e-3, μv: 1e-3, mv: 1, v: 1e3 }));
const AREAS = new Map(
  Object.entries({ um: 1e-6, µm: 1e-6, μm: 1e-6, mm: 1, cm: 100 }).flatMap(([side, area]) =>
    ["²", "2", "^2"].map((power) => [side + power, area] as const),
  ),
);
const SHARES = new Map(Object.entries({ "%": 1, percent: 1 }));
/** A number whose mark may part thousands as well as decimals. */
const TWO_WAYS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
/** The headings are looked for in this many rows, and in fewer where no column is needed. */
const [MOST_TITLES, FEW_TITLES] = [1000, 100];
const LONGEST_HEADING = 200;
const [MOST_COLUMNS, MOST_ROWS, MOST_FIELDS] = [16_384, 2_000_000, 10_000_000];
/** A comment, or the fence around a pasted table. A spreadsheet's error, such as #N/A, is neither. */
const COMMENT = /^(#(?!#+$|N\/A$|[A-Z][A-Z/0]*[!?]$)|```)/;
const TOTAL = /^(grand )?(total|sum|mean|average)s?:?$/i;

export interface CsvColumn {
  /** What its heading may be, in lower case. */
  names: string[];
  /** What the values are converted to, and taken to be in if the heading names no unit. */
  unit?: "nm" | "µm" | "mm" | "waves" | "ns" | "mA" | "mV" | "mm²" | "%";
  /** The value of every row, if the file has no such column. */
  absent?: number;
  /** It holds names, which are in a row's `texts`. */
  text?: boolean;
}

export interface CsvRow {
  /** One for each column that was asked for. */
  values: number[];
  /** The same as they are written; empty for a column that the file lacks. */
  texts: string[];
  /** An error at this row. */
  error: (message: string, hint?: string) => InputError;
}

interface Line {
  offset: number;
  fields: string[];
}

/** The first `most` lines that are not blank. A quoted field may hold separators and line ends. */
function linesOf(file: Text, separator: string, most = Infinity): Line[] {
  const { text } = file;
  const field = new RegExp(
    ` *(?:"([^"]*(?:""[^"]*){0,1000})" *|([^${separator}\\n]*))(${separator === " " ? " *\\n| +" : `[${separator}\\n]`}|$)`,
    "y",
  );
  const lines: Line[] = [];
  let line: Line = { offset: 0, fields: [] };
  for (let count = 0; field.lastIndex < text.length && lines.length < most; count++) {
    if (count > MOST_FIELDS || lines.length > MOST_ROWS)
      throw file.error(line.offset, `a table may have up to ${MOST_ROWS} rows and ${MOST_FIELDS} fields`, "Split it.");
    const [, quoted, plain = "", end] = (field.exec(text) ?? []) as (string | undefined)[];
    if (end === undefined) break;
    line.fields.push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (!end.endsWith("\n") && field.lastIndex < text.length) continue;
    if (line.fields.some((own) => own !== "")) lines.push({ offset: line.offset, fields: line.fields.slice() });
    line = { offset: field.lastIndex, fields: [] };
  }
  return lines;
}

function unitsOf({ unit }: CsvColumn): Map<string, number> {
  return (
    [WAVES, TIMES, CURRENTS, VOLTAGES, AREAS, SHARES].find((units) => units.has(unit?.toLowerCase() ?? "")) ?? UNITS
  );
}

/** `x`, `X (µm)`, `x [um]` and `x_um` are all the column x. */
function headingOf(field: string, column: CsvColumn): { name: string; unit?: string } {
  const text = field.slice(0, LONGEST_HEADING).toLowerCase().replace(/^#\s*/, "");
  const suffixed = /^(.*?)[\s_/]+([^\s_/]+)$/.exec(text);
  const hasUnit = suffixed && [UNITS, unitsOf(column)].some((units) => units.has(suffixed[2]));
  const [, name = text, unit] = (/^(.*?)\s*[([](.*)[)\]]$/.exec(text) ?? (hasUnit ? suffixed : [])) as (
    string | undefined
  )[];
  return { name: name.replace(/[\s-]+/g, "_"), unit: unit?.trim() };
}

/** The heading row is the first that names all the columns that are needed, or if none is, the most. Rows before it, other columns and `#` comments are passed over. */
export function readCsv(source: Source, columns: readonly CsvColumn[]): CsvRow[] {
  const file = new Text(source);
  const placesIn = ({ fields }: Line) =>
    columns.map((column) =>
      [...fields.slice(0, MOST_COLUMNS).keys()].filter((i) => column.names.includes(headingOf(fields[i], column).name)),
    );
  const needsNone = columns.every(({ absent }) => absent !== undefined);
  // The separator is the one under which that row names the most.
  const [{ separator, at }] = [",", ";", "\t", " "]
    .map((own) => {
      const all = linesOf(file, own, MOST_TITLES);
      const counts = all.slice(0, needsNone ? FEW_TITLES : 0).map((line) => placesIn(line).flat().length);
      const first = needsNone
        ? counts.indexOf(Math.max(...counts))
        : all.findIndex((line) =>
            placesIn(line).every((places, i) => places.length > 0 || columns[i].absent !== undefined),
          );
      return { separator: own, at: first, named: first < 0 ? 0 : placesIn(all[first]).flat().length };
    })
    .sort((a, b) => b.named - a.named);
  if (at < 0) {
    const wanted = columns.filter(({ absent }) => needsNone || absent === undefined).map(({ names }) => names[0]);
    throw file.error(
      0,
      `no row has the headings ${wanted.join(", ")}`,
      `Begin the table with the row "${wanted.join(",")}".`,
    );
  }
  const lines = linesOf(file, separator);
  const head = lines[at];
  if (head.fields.length > MOST_COLUMNS)
    throw file.error(head.offset, `a table may have up to ${MOST_COLUMNS} columns`);
  const places = placesIn(head);
  const rows = lines.slice(at + 1).filter(({ fields }) => !COMMENT.test(fields[0]));
  const last = rows.at(-1);
  const label = last?.fields.findIndex((field) => field !== "") ?? 0;
  if (last && TOTAL.test(last.fields[label]) && rows.at(-2)?.fields[label] !== last.fields[label])
    throw file.error(last.offset, "this row sums up the others", "Remove it.");
  const numbers = places.flatMap((own, i) => (columns[i].text ? [] : own));
  const marks = decimalMarks(
    rows.flatMap(({ fields }) => numbers.map((place) => fields.at(place) ?? "")),
    separator,
  );
  const readers = places.map((own, i) => readerOf(file, head, columns[i], own, marks));
  if (rows.length === 0) throw file.error(head.offset, "there are no rows under the headings", "Export it again.");
  return rows.map(({ offset, fields }) => {
    if (fields.slice(head.fields.length).some((field) => field !== ""))
      throw file.error(
        offset,
        `this row has ${fields.length} fields, for ${head.fields.length} headings`,
        "With decimal commas, part the fields by semicolons.",
      );
    return {
      values: readers.map((read) => read({ offset, fields })),
      texts: places.map((own) => (own.length === 0 ? "" : (fields.at(own[0]) ?? ""))),
      error: (message, hint) => file.error(offset, message, hint),
    };
  });
}

/** The marks that are taken as decimal in a number such as 1,250. The table's other numbers tell, or else its separator. */
function decimalMarks(fields: readonly string[], separator: string): string[] {
  const sure = [".", ","].filter((mark) => fields.some((field) => field.includes(mark) && !TWO_WAYS.test(field)));
  if (sure.length > 0) return sure.length > 1 ? [] : sure;
  return separator === ";" && fields.some((field) => field.includes(",")) ? [","] : ["."];
}

function readerOf(
  file: Text,
  head: Line,
  column: CsvColumn,
  places: number[],
  marks: string[],
): (line: Line) => number {
  const { names, unit, absent } = column;
  if (places.length === 0) return () => absent ?? NaN;
  if (places.length > 1)
    throw file.error(head.offset, `${places.length} columns could be ${names[0]}`, "Rename all but one.");
  if (column.text)
    return ({ offset, fields }) => {
      if (!fields.at(places[0])) throw file.error(offset, `${names[0]} is empty`, "Fill it in on every row.");
      return NaN;
    };
  const given = headingOf(head.fields[places[0]], column).unit;
  const units = unitsOf(column);
  const scale = given === undefined ? 1 : (units.get(given) ?? NaN) / (units.get(unit?.toLowerCase() ?? "") ?? NaN);
  if (Number.isNaN(scale))
    throw file.error(
      head.offset,
      `${names[0]} cannot be in "${given ?? ""}"`,
      unit ? `Use one of: ${[...units.keys()].join(", ")}.` : "Give it as a plain number.",
    );
  return ({ offset, fields }) => {
    const field = (fields.at(places[0]) ?? "").replaceAll("−", "-");
    const text = field.replace(",", ".");
    const isUnsure = TWO_WAYS.test(field) && !marks.some((mark) => field.includes(mark));
    if (isUnsure || !NUMBER.test(text) || !Number.isFinite(Number(text)))
      throw file.error(
        offset,
        field === ""
          ? `${names[0]} is empty`
          : `${names[0]} is "${field.slice(0, 60)}", which is not a plain number${isUnsure ? `: it may be ${Number(text)} or ${field.replace(/[.,]/, "")}` : ""}`,
        "Write a number with no unit and no thousands separator, or remove the row.",
      );
    return scale * Number(text);
  };
}
