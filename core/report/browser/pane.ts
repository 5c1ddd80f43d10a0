/** A canvas that shows one layout, and takes the pointer's gestures. */
import type { HotSpot } from "../blocks.js";
import { type Layout, layouts } from "./data.js";
import { append, element } from "./dom.js";
import { paint, type Scene, type View } from "./paint.js";

/** What all panes share. */
export interface Viewer {
  readonly scene: Scene;
  selected?: HotSpot;
  refresh(): void;
  moveTo(view: View): void;
  zoomBy(factor: number, about: { x: number; y: number }): void;
  select(spot: HotSpot | undefined): void;
}

const RING = 8;

/** Painting a whole chip takes a moment, so while the view moves, a pane only shifts and scales its last picture. */
export class Pane {
  readonly canvas: HTMLCanvasElement;
  private last?: { picture: OffscreenCanvas; view: View };

  constructor(
    private layout: Layout,
    private readonly viewer: Viewer,
  ) {
    const figure = append(element("div", "panes"), "figure");
    if (layouts.length > 1) {
      const choice = append(figure, "select");
      choice.ariaLabel = "Step";
      choice.append(...layouts.map((own) => new Option(own.step, own.step, false, own === layout)));
      choice.onchange = () => {
        this.layout = layouts[choice.selectedIndex];
        viewer.refresh();
      };
    }
    this.canvas = append(figure, "canvas");
    this.listen();
  }

  repaint(): void {
    const [{ canvas }, { scene }] = [this, this.viewer];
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
    const [{ canvas, last }, { scene, selected }] = [this, this.viewer];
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

  private spots(): HotSpot[] {
    const { scene, selected } = this.viewer;
    return this.layout.spots.filter((spot) => spot === selected || scene.layers.has(spot.layer));
  }

  private pixelOf({ x, y }: { x: number; y: number }): [number, number] {
    const { view } = this.viewer.scene;
    return [
      this.canvas.clientWidth / 2 + (x - view.x) * view.scale,
      this.canvas.clientHeight / 2 - (y - view.y) * view.scale,
    ];
  }

  private pointOf({ offsetX, offsetY }: MouseEvent): { x: number; y: number } {
    const { x, y, scale } = this.viewer.scene.view;
    return {
      x: x + (offsetX - this.canvas.clientWidth / 2) / scale,
      y: y - (offsetY - this.canvas.clientHeight / 2) / scale,
    };
  }

  private listen(): void {
    const { canvas, viewer } = this;
    const { scene } = viewer;
    let press: { x: number; y: number; view: View; dragged: boolean } | undefined;
    canvas.onpointerdown = ({ clientX: x, clientY: y, pointerId }) => {
      canvas.setPointerCapture(pointerId);
      press = { x, y, view: scene.view, dragged: false };
    };
    canvas.onpointermove = (event) => {
      if (press) {
        const [dx, dy, { x, y, scale }] = [event.clientX - press.x, event.clientY - press.y, press.view];
        press.dragged ||= Math.hypot(dx, dy) > 3;
        if (press.dragged) viewer.moveTo({ x: x - dx / scale, y: y + dy / scale, scale });
      }
      const { x, y } = this.pointOf(event);
      element("output", "position").value = `${x.toFixed(3)}, ${y.toFixed(3)} µm`;
    };
    canvas.onpointercancel = () => (press = undefined);
    canvas.onpointerup = (event) => {
      const { x, y } = this.pointOf(event);
      const distance = (spot: HotSpot) => Math.max(Math.abs(spot.x - x), Math.abs(spot.y - y));
      const hits = this.spots().filter(
        (spot) => distance(spot) <= Math.max(spot.size / 2, (RING + 2) / scene.view.scale),
      );
      if (!press?.dragged) viewer.select(hits.sort((a, b) => distance(a) - distance(b)).at(0));
      press = undefined;
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      viewer.zoomBy(2 ** (-event.deltaY / (event.deltaMode === 0 ? 200 : 6)), this.pointOf(event));
    };
  }
}
