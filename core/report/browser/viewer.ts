/**
 * The layout viewer's controls. The build joins this folder into one script, which is put into the report. All panes
 * share one view, so that before and after stay in step.
 */
import type { HotSpot } from "../blocks.js";
import { hottest, layerNames, layouts, nameOf } from "./data.js";
import { append, element } from "./dom.js";
import { colourOf, paint, type Scene, type View, wholeDie } from "./paint.js";
import { Pane, type Viewer } from "./pane.js";

const CLOSE_UP_MICRONS = 6;

const scene: Scene = { view: { x: 0, y: 0, scale: 1 }, layers: new Set(layerNames), heat: "" };
const viewer: Viewer = { scene, refresh, moveTo, zoomBy, select };
const panes = [layouts[0], ...layouts.slice(1).slice(-1)].map((layout) => new Pane(layout, viewer));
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

const titleOf = ({ layer, kind, nets }: HotSpot) => `${layer} ${kind.replaceAll("_", " ")}: ${nets.join(" and ")}`;

function select(spot: HotSpot | undefined): void {
  viewer.selected = spot;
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
  const selected = spotChoice.value === "" ? undefined : allSpots[Number(spotChoice.value)];
  select(selected);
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
