/** Checks the sections that a plugin returns, so that a mistake is laid at its door and not at the report's. */
import { z } from "zod";
import { StepError } from "../support/errors.js";

function sectionSchema(): z.ZodType {
  const [text, number] = [z.string(), z.number()];
  const block = <Shape extends z.ZodRawShape>(kind: string, shape: Shape) =>
    z.strictObject({ kind: z.literal(kind), ...shape });
  const axis = z.strictObject({ label: text, log: z.boolean().optional() });
  const rects = z.instanceof(Int32Array);
  const grid = z.object({ x0: number, y0: number, size: number, columns: number, rows: number });
  const bands = z.array(z.tuple([number, number])).optional();
  const blocks = z.discriminatedUnion("kind", [
    block("text", { text }),
    block("figures", { figures: z.array(z.strictObject({ label: text, value: text, note: text.optional() })) }),
    block("table", {
      title: text.optional(),
      columns: z.array(text),
      rows: z.array(z.array(z.union([text, number, z.boolean(), z.null()]))),
    }),
    block("pareto", {
      title: text,
      axis: text,
      bars: z.array(z.strictObject({ label: text, value: number, group: text.optional() })),
    }),
    block("waterfall", {
      title: text,
      axis: text,
      stages: z.array(z.strictObject({ label: text, value: number, note: text.optional() })),
    }),
    block("histogram", { title: text, axis: text, values: z.array(number), bands }),
    block("lines", {
      title: text,
      x: axis,
      y: axis,
      series: z.array(z.strictObject({ name: text, x: z.array(number), y: z.array(number) })),
      bands,
    }),
    block("map", {
      title: text,
      axis: text,
      grid: grid.extend({ height: number.optional() }),
      values: z.array(number.nullable()),
      paths: z.array(z.array(number)).optional(),
    }),
    block("shapes", {
      title: text,
      unit: text,
      layers: z.array(z.strictObject({ name: text, rects: z.array(number) })),
    }),
    block("layout", {
      name: text,
      unitsPerMicron: number,
      die: rects,
      layers: z.array(z.strictObject({ name: text, rects })),
      paths: z.array(z.strictObject({ label: text, points: z.array(number) })).optional(),
      partial: z.boolean().optional(),
      heat: z.array(z.strictObject({ layer: text, label: text, unit: text, grid, values: z.instanceof(Float32Array) })),
      spots: z.array(
        z.strictObject({
          layer: text,
          kind: text,
          nets: z.array(text),
          x: number,
          y: number,
          size: number,
          note: text,
        }),
      ),
    }),
  ]);
  return z.strictObject({
    title: text,
    answer: z.boolean().optional(),
    lead: z.boolean().optional(),
    blocks: z.array(blocks),
  });
}

let schema: z.ZodType | undefined;

export function checkSections(sections: readonly unknown[]): void {
  for (const section of sections) {
    const issue = (schema ??= sectionSchema()).safeParse(section, { jitless: true }).error?.issues[0];
    if (!issue) continue;
    const hint =
      "A section has a title and blocks, each of the kind text, figures, table, pareto, waterfall, histogram, lines, map, shapes or layout.";
    throw new StepError(
      `a report section is not valid: ${[issue.path.join("."), issue.message].filter(Boolean).join(": ")}`,
      { hint },
    );
  }
}
