/** The report: one HTML file that needs no network. The answer comes first, then its reasons, then what it rests on. */
import { readFileSync } from "node:fs";
import type { History, PastStep } from "../flow/plugin.js";
import { packagePath } from "../support/files.js";
import type { Block, Section, TableBlock } from "./blocks.js";
import { drawChart } from "./charts.js";
import { checkSections } from "./check.js";
import { Markup, markup } from "./html.js";
import { layoutsIn, viewerOf } from "./layouts.js";
import { formatValue } from "./numbers.js";
import { assumptionsTable, comparisonTables, filesTable, limitsTable, rankingTable } from "./run-tables.js";

/** Nothing is fetched from anywhere. `connect-src` is for the page that watch mode serves, to hear when to reload. */
const POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; connect-src 'self'";

/** A column with a longer text than this is broken into lines. */
const LONGEST_UNBROKEN = 40;

interface Part {
  title: string;
  /** The step that it comes from. */
  step?: string;
  body: Markup[];
}

export async function renderReport(history: History): Promise<string> {
  const { flow, kit, steps, ranking } = history;
  checkSections(history.sections);
  const sections: (Section & { step?: string })[] = [
    ...steps.flatMap(({ id, sections: own }) => own.map((section) => ({ ...section, step: id }))),
    ...history.sections,
  ];
  const layouts = layoutsIn(history);
  const firstLayout = sections.flatMap(({ blocks }) => blocks).find(({ kind }) => kind === "layout");
  const render = async ({ blocks, title, step }: (typeof sections)[number]): Promise<Part> => ({
    title,
    step,
    body: (
      await Promise.all(blocks.map(async (block) => (block === firstLayout ? viewerOf(layouts) : renderBlock(block))))
    ).filter((body) => body !== undefined),
  });
  const tables = (title: string, blocks: TableBlock[], lead?: string): Part => {
    const body = blocks.filter(({ rows }) => rows.length > 0).map(renderTable);
    return { title, body: lead !== undefined && body.length > 0 ? [markup`<p>${lead}</p>`, ...body] : body };
  };
  const warnings = steps.flatMap(({ id, warnings: own }) =>
    own.map((warning) => markup`<p class="warning"><b>${id}:</b> ${warning}</p>`),
  );

  const parts: Part[] = [
    tables("Sweep", ranking ? [rankingTable(ranking)] : [], "The rest of this report is about the first case."),
    ...(await Promise.all(sections.filter(({ lead }) => lead).map(render))),
    ...(await Promise.all(sections.filter(({ answer, lead }) => answer && !lead).map(render))),
    tables("Limits", [limitsTable(steps)]),
    { title: "Warnings", body: warnings },
    tables("Before and after", comparisonTables(steps)),
    ...(await Promise.all(sections.filter(({ answer, lead }) => !answer && !lead).map(render))),
    tables(
      "Assumed kit values",
      [assumptionsTable(steps)],
      "These values have no source, and what rests on them is an estimate. A(d) rests on none.",
    ),
    tables("Files written", [filesTable(steps)]),
    { title: "Metrics", body: steps.filter(({ metrics }) => Object.keys(metrics).length > 0).map(renderMetrics) },
  ].filter(({ body }) => body.length > 0);

  const repeated = (title: string) => parts.filter((part) => part.title === title).length > 1;
  const headings = parts.map(({ title, step }) =>
    step !== undefined && repeated(title) ? `${title} (${step})` : title,
  );
  const name = layouts.at(0)?.name;
  const title = name === undefined ? flow : `${name}: ${flow}`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(readFileSync(packagePath("dist", "core", "report", "report.css"), "utf8"))}</style>
</head>
<body>
<header>
<h1>${title}</h1>
<nav><span>Yieldflow · kit ${kit}</span>${headings.map((heading, i) => markup`<a href="#part-${i}">${heading}</a>`)}</nav>
</header>
${parts.map(({ body }, i) => markup`<section id="part-${i}">\n<h2>${headings[i]}</h2>\n${body}\n</section>\n`)}</body>
</html>
`.source;
}

/** Nothing for a layout: all of them share one viewer, which stands where the first does. */
async function renderBlock(block: Block): Promise<Markup | undefined> {
  switch (block.kind) {
    case "text":
      return markup`<p>${block.text}</p>`;
    case "figures":
      return markup`<dl>${block.figures.map(({ label, value, note }) => markup`<div><dt>${label}</dt><dd>${value}</dd><dd class="note">${note}</dd></div>`)}</dl>`;
    case "table":
      return renderTable(block);
    case "pareto":
    case "waterfall":
    case "histogram":
    case "lines":
    case "map":
    case "shapes":
      return markup`<figure class="chart ${block.kind}"><figcaption>${block.title}</figcaption>${await drawChart(block)}</figure>`;
    case "layout":
      return undefined;
  }
}

function renderTable({ title, columns, rows }: TableBlock): Markup {
  const kinds = columns.map((_, i) => {
    if (rows.some((row) => typeof row[i] === "string" && row[i].length > LONGEST_UNBROKEN)) return "long";
    return rows.some((row) => typeof row[i] === "number") ? "number" : "text";
  });
  const head = columns.map((name, i) => markup`<th class="${kinds[i]}">${name}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((cell, i) => markup`<td class="${kinds[i]}">${formatValue(cell)}</td>`)}</tr>\n`,
  );
  return markup`<div class="table"><table>${title !== undefined && markup`<caption>${title}</caption>`}<thead><tr>${head}</tr></thead>\n<tbody>${body}</tbody></table></div>`;
}

function renderMetrics({ id, metrics }: PastStep): Markup {
  return markup`<details><summary>${id}</summary>${renderTable({ kind: "table", columns: ["Metric", "Value"], rows: Object.entries(metrics) })}</details>`;
}
