/** Paints a layout with its heat map and paths. */
import { hottest, layerNames, type Layout, layouts, nameOf } from "./data.js";

/** The point in the middle of a canvas, and its pixels a micron. */
export interface View {
  x: number;
  y: number;
  scale: number;
}

export interface Scene {
  view: View;
  layers: Set<string>;
  heat: string;
}

const COLOURS = [
  "#4e9cff",
  "#ff7a59",
  "#3ecf8e",
  "#e86bd0",
  "#ffd84d",
  "#54d7e8",
  "#b18cff",
  "#a8d14f",
  "#ff9db0",
  "#c9a27a",
  "#d7dde8",
];

export const colourOf = (layer: string): string => COLOURS[layerNames.indexOf(layer) % COLOURS.length];

export function wholeDie(width: number, height: number): View {
  const [xs, ys] = [0, 1].map((axis) => layouts.flatMap(({ die }) => die.filter((_, i) => i % 2 === axis)));
  const [x0, y0, x1, y1] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  return { x: (x0 + x1) / 2, y: (y0 + y1) / 2, scale: 0.96 * Math.min(width / (x1 - x0), height / (y1 - y0)) };
}

/** Each layer is drawn solid by itself and then blended in, so that shapes which overlap do not look darker. */
export function paint(layout: Layout, { view, layers, heat }: Scene, width: number, height: number): OffscreenCanvas {
  const [picture, sheet] = [new OffscreenCanvas(width, height), new OffscreenCanvas(width, height)];
  const [context, pen] = [picture.getContext("2d"), sheet.getContext("2d")];
  if (!context || !pen) return picture;
  const { scale } = view;
  const [left, top] = [view.x - width / 2 / scale, view.y + height / 2 / scale];
  const map = layout.heat.find((own) => nameOf(own) === heat);

  context.globalAlpha = Math.max(0.35, 0.9 / Math.sqrt(layers.size));
  for (const { name, rects } of layout.layers.filter((layer) => layers.has(layer.name))) {
    pen.clearRect(0, 0, width, height);
    pen.fillStyle = map ? "#aab4c4" : colourOf(name);
    for (let at = 0; at < rects.length; at += 4) {
      const x = (rects[at] - left) * scale;
      const y = (top - rects[at + 1]) * scale;
      const across = rects[at + 2] * scale;
      const up = rects[at + 3] * scale;
      if (x < width && x + across > 0 && y > 0 && y - up < height) pen.fillRect(x, y - up, across, up);
    }
    context.drawImage(sheet, 0, 0);
  }

  const pixel = (x: number, y: number) => [Math.round((x - left) * scale), Math.round((top - y) * scale)];
  const boxOf = (x0: number, y0: number, x1: number, y1: number) => {
    const [[a, b], [c, d]] = [pixel(x0, y1), pixel(x1, y0)];
    return [a, b, c - a, d - b] as const;
  };
  map?.values.forEach((value, square) => {
    const { x0, y0, size, columns } = map.grid;
    const [x, y, side] = [x0 + (square % columns) * size, y0 + Math.floor(square / columns) * size, size].map(
      (length) => length / layout.unitsPerMicron,
    );
    const share = value / (hottest.get(heat) || 1);
    context.globalAlpha = 0.8 * Math.sqrt(share);
    context.fillStyle = `hsl(${-30 + 85 * share} 95% ${30 + 35 * share}%)`;
    context.fillRect(...boxOf(x, y, x + side, y + side));
  });
  context.globalAlpha = 1;
  layout.paths?.forEach(({ label, points }, i) => {
    context.strokeStyle = context.fillStyle = i === 0 ? "#ffe600" : "#fff";
    context.lineWidth = i === 0 ? 4 : 2;
    context.font = "bold 14px system-ui";
    context.beginPath();
    const places = points.flatMap((x, at) => (at % 2 === 0 ? [pixel(x, points[at + 1])] : []));
    for (const [x, y] of places) context.lineTo(x, y);
    context.stroke();
    for (const [x, y] of places.slice(-1)) context.fillText(label, x + 6, y - 6);
  });
  context.lineWidth = 1;
  context.strokeStyle = "#7d8798";
  const { die } = layout;
  for (let at = 0; at < die.length; at += 4)
    context.strokeRect(...boxOf(die[at], die[at + 1], die[at + 2], die[at + 3]));
  return picture;
}
