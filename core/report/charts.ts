/** Charts as SVG. Vega takes a while to load, so it is loaded only when there is one to draw. */
import type { TopLevelSpec } from "vega-lite";
import type { Axis, HistogramBlock, LinesBlock, ParetoBlock } from "./blocks.js";
import { Markup } from "./html.js";
import { formatNumber } from "./numbers.js";

const config: TopLevelSpec["config"] = {
  font: "system-ui, sans-serif",
  view: { stroke: null },
  axis: { labelFontSize: 12, titleFontSize: 12, titleFontWeight: "normal", gridColor: "#e8eaee", labelLimit: 240 },
  legend: { labelFontSize: 12, title: null },
  aria: false,
};

export function loadCharts(): Promise<[typeof import("vega"), typeof import("vega-lite")]> {
  return Promise.all([import("vega"), import("vega-lite")]);
}

export async function drawChart(block: ParetoBlock | HistogramBlock | LinesBlock): Promise<Markup> {
  const [{ parse, View }, { compile }] = await loadCharts();
  const { spec } = compile({
    ...(block.kind === "pareto" ? pareto(block) : block.kind === "lines" ? lines(block) : histogram(block)),
    config,
    background: "transparent",
  });
  const view = new View(parse(spec), { renderer: "none" });
  return new Markup(await view.toSVG().finally(() => view.finalize()));
}

function pareto({ axis, bars }: ParetoBlock): TopLevelSpec {
  const total = bars.reduce((all, { value }) => all + value, 0);
  let reached = 0;
  const values = bars.map(({ label, value, group = "" }) => {
    reached += value;
    return {
      label,
      value,
      group,
      text: `${formatNumber(value, 3)} · ${Math.round((100 * reached) / (total || 1))}% so far`,
    };
  });
  return {
    data: { values },
    width: 560,
    height: { step: 22 },
    encoding: {
      y: { field: "label", type: "nominal", sort: null, title: null },
      x: { field: "value", type: "quantitative", title: axis },
    },
    layer: [
      { mark: "bar", encoding: { color: { field: "group", type: "nominal", sort: null, legend: null } } },
      {
        mark: { type: "text", align: "left", dx: 6, fontSize: 11, color: "#555" },
        encoding: { text: { field: "text" } },
      },
    ],
  };
}

function histogram({ axis, values }: HistogramBlock): TopLevelSpec {
  return {
    data: { values: values.map((value) => ({ value })) },
    width: 400,
    height: 180,
    mark: "bar",
    encoding: { x: { field: "value", bin: { maxbins: 30 }, title: axis }, y: { aggregate: "count", title: "Count" } },
  };
}

function lines({ x, y, series }: LinesBlock): TopLevelSpec {
  const drawable = (value: number, { log }: Axis) => !log || value > 0;
  const values = series
    .flatMap(({ name, x: xs, y: ys }) => xs.map((at, i) => ({ name, x: at, y: ys[i] })))
    .filter((point) => drawable(point.x, x) && drawable(point.y, y));
  const channel = (field: string, { label, log }: Axis) =>
    ({
      field,
      type: "quantitative",
      title: label,
      scale: log ? { type: "log" as const, nice: false } : { zero: false },
    }) as const;
  const color = {
    field: "name",
    type: "nominal",
    sort: null,
    scale: { scheme: series.length > 10 ? "category20" : "tableau10" },
  } as const;
  return {
    data: { values },
    width: 185,
    height: 200,
    mark: "line",
    encoding: { x: channel("x", x), y: channel("y", y), color },
  };
}
