/**
 * The layout viewer. It is put into the report as it is, so it imports nothing; `../layouts.ts` writes its markup
 * and its data. Lengths are µm, and all panes share one view, so that before and after stay in step.
 */

interface Spot {
  layer: string;
  kind: string;
  nets: string[];
  x: number;
  y: number;
  size: number;
  note: string;
}

interface Heat {
  layer: string;
  label: string;
  unit: string;
  grid: { x0: number; y0: number; size: number; columns: number; rows: number };
  values: number[];
}

interface Layout<Rects = Float64Array> {
  step: string;
  unitsPerMicron: number;
  die: number[];
  layers: { name: string; rects: Rects }[];
  heat: Heat[];
  spots: Spot[];
  paths?: { label: string; points: number[] }[];
}

/** The point in the middle of a canvas, and its pixels a micron. */
interface View {
  x: number;
  y: number;
  scale: number;
}

interface Scene {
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
const RING = 8;
const CLOSE_UP_MICRONS = 6;

function element<Kind extends keyof HTMLElementTagNameMap>(kind: Kind, id: string): HTMLElementTagNameMap[Kind] {
  const found = document.querySelector<HTMLElementTagNameMap[Kind]>(`${kind}#${id}`);
  if (!found) throw new Error(`the report has no ${id}`);
  return found;
}

function append<Kind extends keyof HTMLElementTagNameMap>(
  parent: HTMLElement,
  kind: Kind,
): HTMLElementTagNameMap[Kind] {
  return parent.appendChild(document.createElement(kind));
}

/** Returns x, y, width and height of each rectangle. */
async function unpack(text: string, units: number): Promise<Float64Array> {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const columns = new Int32Array(
    await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer(),
  );
  const rects = new Float64Array(columns.length);
  for (let column = 0, from = 0; column < 4; column++) {
    for (let to = column, value = 0; to < rects.length; to += 4)
      rects[to] = (value = (value + columns[from++]) | 0) / units;
  }
  return rects;
}

const layouts: Layout[] = await Promise.all(
  (JSON.parse(element("script", "layouts").text) as Layout<string>[]).map(async (layout) => ({
    ...layout,
    die: layout.die.map((value) => value / layout.unitsPerMicron),
    layers: await Promise.all(
      layout.layers.map(async ({ name, rects }) => ({ name, rects: await unpack(rects, layout.unitsPerMicron) })),
    ),
  })),
);
const layerNames = [...new Set(layouts.flatMap(({ layers }) => layers.map(({ name }) => name)))];
const colourOf = (layer: string) => COLOURS[layerNames.indexOf(layer) % COLOURS.length];
const nameOf = ({ layer, label }: Heat) => `${layer} ${label}`;

/** One scale for each heat map, across all layouts. */
const hottest = new Map<string, number>();
for (const heat of layouts.flatMap((layout) => layout.heat)) {
  hottest.set(
    nameOf(heat),
    heat.values.reduce((a, b) => Math.max(a, b), hottest.get(nameOf(heat)) ?? 0),
  );
}

function wholeDie(width: number, height: number): View {
  const [xs, ys] = [0, 1].map((axis) => layouts.flatMap(({ die }) => die.filter((_, i) => i % 2 === axis)));
  const [x0, y0, x1, y1] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  return { x: (x0 + x1) / 2, y: (y0 + y1) / 2, scale: 0.96 * Math.min(width / (x1 - x0), height / (y1 - y0)) };
}

/** Each layer is drawn solid by itself and then blended in, so that shapes which overlap do not look darker. */
function paint(layout: Layout, { view, layers, heat }: Scene, width: number, height: number): OffscreenCanvas {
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

const scene: Scene = { view: { x: 0, y: 0, scale: 1 }, layers: new Set(layerNames), heat: "" };
let selected: Spot | undefined;

/** Painting a whole chip takes a moment, so while the view moves, a pane only shifts and scales its last picture. */
class Pane {
  readonly canvas: HTMLCanvasElement;
  private last?: { picture: OffscreenCanvas; view: View };

  constructor(public layout: Layout) {
    const figure = append(element("div", "panes"), "figure");
    if (layouts.length > 1) {
      const choice = append(figure, "select");
      choice.ariaLabel = "Step";
      choice.append(...layouts.map((own) => new Option(own.step, own.step, false, own === layout)));
      choice.onchange = () => {
        this.layout = layouts[choice.selectedIndex];
        refresh();
      };
    }
    this.canvas = append(figure, "canvas");
    this.listen();
  }

  repaint(): void {
    const { canvas } = this;
    const view = { ...scene.view };
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
      Math.max(1, side * devicePixelRatio),
    );
    this.last = {
      view,
      picture: paint(
        this.layout,
        { ...scene, view: { ...view, scale: view.scale * devicePixelRatio } },
        canvas.width,
        canvas.height,
      ),
    };
    this.show();
  }

  show(): void {
    const { canvas, last } = this;
    const context = canvas.getContext("2d");
    if (!context || !last) return;
    const [width, height, zoom] = [canvas.clientWidth, canvas.clientHeight, scene.view.scale / last.view.scale];
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    const [middleX, middleY] = this.pixelOf(last.view);
    context.drawImage(
      last.picture,
      middleX - (zoom * width) / 2,
      middleY - (zoom * height) / 2,
      zoom * width,
      zoom * height,
    );
    for (const spot of this.spots()) {
      const [x, y] = this.pixelOf(spot);
      const side = spot.size * scene.view.scale;
      context.strokeStyle = spot === selected ? "#ffe600" : "#fff";
      context.lineWidth = spot === selected ? 3 : 1.5;
      context.beginPath();
      if (side > 2 * RING) context.rect(x - side / 2, y - side / 2, side, side);
      else context.arc(x, y, RING, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  private spots(): Spot[] {
    return this.layout.spots.filter((spot) => spot === selected || scene.layers.has(spot.layer));
  }

  private pixelOf({ x, y }: { x: number; y: number }): [number, number] {
    const { view } = scene;
    return [
      this.canvas.clientWidth / 2 + (x - view.x) * view.scale,
      this.canvas.clientHeight / 2 - (y - view.y) * view.scale,
    ];
  }

  private pointOf({ offsetX, offsetY }: MouseEvent): { x: number; y: number } {
    const { x, y, scale } = scene.view;
    return {
      x: x + (offsetX - this.canvas.clientWidth / 2) / scale,
      y: y - (offsetY - this.canvas.clientHeight / 2) / scale,
    };
  }

  private listen(): void {
    const { canvas } = this;
    let press: { x: number; y: number; view: View; dragged: boolean } | undefined;
    canvas.onpointerdown = ({ clientX: x, clientY: y, pointerId }) => {
      canvas.setPointerCapture(pointerId);
      press = { x, y, view: scene.view, dragged: false };
    };
    canvas.onpointermove = (event) => {
      if (press) {
        const [dx, dy, { x, y, scale }] = [event.clientX - press.x, event.clientY - press.y, press.view];
        press.dragged ||= Math.hypot(dx, dy) > 3;
        if (press.dragged) moveTo({ x: x - dx / scale, y: y + dy / scale, scale });
      }
      const { x, y } = this.pointOf(event);
      element("output", "position").value = `${x.toFixed(3)}, ${y.toFixed(3)} µm`;
    };
    canvas.onpointercancel = () => (press = undefined);
    canvas.onpointerup = (event) => {
      const { x, y } = this.pointOf(event);
      const distance = (spot: Spot) => Math.max(Math.abs(spot.x - x), Math.abs(spot.y - y));
      const hits = this.spots().filter(
        (spot) => distance(spot) <= Math.max(spot.size / 2, (RING + 2) / scene.view.scale),
      );
      if (!press?.dragged) select(hits.sort((a, b) => distance(a) - distance(b)).at(0));
      press = undefined;
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      zoomBy(2 ** (-event.deltaY / (event.deltaMode === 0 ? 200 : 6)), this.pointOf(event));
    };
  }
}

const panes = [layouts[0], ...layouts.slice(1).slice(-1)].map((layout) => new Pane(layout));
const home = () => wholeDie(panes[0].canvas.clientWidth, panes[0].canvas.clientHeight);
const [heatChoice, spotChoice] = [element("select", "heat"), element("select", "spots")];
const allSpots = layouts.flatMap(({ spots }) => spots);
const switches = new Map<string, HTMLInputElement>();
let timer = 0;

function refresh(): void {
  for (const [name, box] of switches) box.checked = scene.layers.has(name);
  heatChoice.value = scene.heat;
  for (const pane of panes) pane.repaint();
  history.replaceState(scene, ""); // So that a reload in watch mode keeps the view.
}

function moveTo(view: View): void {
  scene.view = view;
  for (const pane of panes) pane.show();
  clearTimeout(timer);
  timer = setTimeout(refresh, 100);
}

function zoomBy(factor: number, about: { x: number; y: number } = scene.view): void {
  const { x, y, scale } = scene.view;
  const next = Math.max(home().scale / 2, Math.min(20_000, scale * factor));
  moveTo({ x: about.x + ((x - about.x) * scale) / next, y: about.y + ((y - about.y) * scale) / next, scale: next });
}

const titleOf = ({ layer, kind, nets }: Spot) => `${layer} ${kind.replaceAll("_", " ")}: ${nets.join(" and ")}`;

function select(spot: Spot | undefined): void {
  selected = spot;
  spotChoice.value = spot ? String(allSpots.indexOf(spot)) : "";
  element("p", "spot").textContent = spot ? `${titleOf(spot)}, at ${spot.x}, ${spot.y} µm. ${spot.note}` : "";
  for (const pane of panes) pane.show();
}

function showHeat(name: string): void {
  const layer = layouts.flatMap(({ heat }) => heat).find((heat) => nameOf(heat) === name)?.layer;
  Object.assign(scene, { heat: name, layers: new Set(layer === undefined ? layerNames : [layer]) });
  refresh();
}

for (const name of layerNames) {
  const label = append(element("span", "layers"), "label");
  const box = Object.assign(append(label, "input"), { type: "checkbox" });
  label.append(name);
  box.style.accentColor = colourOf(name);
  box.onchange = () => {
    scene.layers[box.checked ? "add" : "delete"](name);
    refresh();
  };
  switches.set(name, box);
}
heatChoice.append(...Array.from(hottest.keys(), (name) => new Option(name, name)));
heatChoice.onchange = () => showHeat(heatChoice.value);
for (const { step, spots } of layouts) {
  const group = Object.assign(append(spotChoice, "optgroup"), { label: step });
  group.append(...spots.map((spot) => new Option(titleOf(spot), String(allSpots.indexOf(spot)))));
}
spotChoice.onchange = () => {
  select(spotChoice.value === "" ? undefined : allSpots[Number(spotChoice.value)]);
  if (!selected) return;
  const { x, y, size, layer } = selected;
  const at = layerNames.indexOf(layer);
  const view = { x, y, scale: panes[0].canvas.clientHeight / Math.max(CLOSE_UP_MICRONS, 3 * size) };
  Object.assign(scene, { view, heat: "", layers: new Set(layerNames.slice(Math.max(0, at - 1), at + 2)) });
  refresh();
};
element("button", "zoom-in").onclick = () => zoomBy(2);
element("button", "zoom-out").onclick = () => zoomBy(0.5);
element("button", "fit").onclick = () => moveTo(home());
new ResizeObserver(() => moveTo(scene.view)).observe(element("div", "panes"));
Object.assign(scene, { view: home() }, history.state);
refresh();

for (const layout of layouts) {
  for (const heat of layout.heat) {
    await new Promise((resume) => setTimeout(resume));
    const name = nameOf(heat);
    const button = append(element("div", "maps"), "button");
    const canvas = Object.assign(append(button, "canvas"), { width: 320, height: 320 });
    canvas
      .getContext("2d")
      ?.drawImage(
        paint(layout, { view: wholeDie(320, 320), layers: new Set([heat.layer]), heat: name }, 320, 320),
        0,
        0,
      );
    const side = Number((heat.grid.size / layout.unitsPerMicron).toPrecision(3));
    button.append(
      `${layouts.length > 1 ? `${layout.step}: ` : ""}${name}. Yellow is ${hottest.get(name) ?? 0} ${heat.unit} in a ${side} µm square.`,
    );
    button.onclick = () => {
      showHeat(name);
      element("div", "viewer").scrollIntoView();
    };
  }
}
element("div", "viewer").dataset.ready = "true";

export {};
