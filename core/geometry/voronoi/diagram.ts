/** L∞ Voronoi diagrams, strip by strip. The method is in `assembly/diagram.ts`. */
import { instantiate } from "../../support/wasm.js";
import type { Box } from "../rects.js";
import type { Sites } from "./sites.js";

/**
 * A trapezoid of a face, in doubled lengths: every vertex is an integer, and a distance is the side of a square.
 */
export interface Strip {
  site: number;
  /** The nearest site, where `site` is the second nearest. In a first-order diagram, `site` again. */
  nearest: number;
  /** Which of the site's four numbers the face belongs to: 0 faces left, 1 down, 2 right, 3 up. */
  side: number;
  /** The extent along the side: y for sides 0 and 2, x for 1 and 3. */
  from: number;
  to: number;
  /** The distance from the side at `from`, and its slope (-1, 0 or 1), for the near and the far boundary. */
  near: number;
  nearSlope: number;
  far: number;
  farSlope: number;
}

export interface DiagramVisitor {
  /** No box straddles a multiple of this. It lets a visitor bin its results exactly. */
  pitch: number;
  /** The strips that follow lie inside this box. */
  enter(box: Box): void;
  strip(strip: Strip): void;
}

/** What every kernel that is built on `assembly/diagram.ts` has. */
export interface DiagramKernel {
  memory: { buffer: ArrayBuffer };
  reserve(count: number, order: number, pitch: number): number;
  takeSites(): void;
  traceWindow(x0: number, y0: number, x1: number, y1: number): void;
}

const LONGEST_PITCH = 2 ** 31 - 1;

export function loadSites(kernel: DiagramKernel, { sides, labels, order }: Sites, pitch: number): void {
  const at = kernel.reserve(labels.length, order, Math.min(pitch, LONGEST_PITCH));
  const input = new Int32Array(kernel.memory.buffer, at, 5 * labels.length);
  input.set(sides);
  input.set(labels, sides.length);
  kernel.takeSites();
}

class Tracer {
  visitor: DiagramVisitor | undefined;
  box: Box | undefined;
  private bound = 0;
  readonly kernel = instantiate(new URL("./assembly/strips.wasm", import.meta.url), {
    strips: {
      enter: (x0: number, y0: number, x1: number, y1: number, bound: number) => {
        if (this.box?.x0 !== x0 || this.box.y0 !== y0) this.visitor?.enter((this.box = { x0, y0, x1, y1 }));
        this.bound = bound;
      },
      strip: (...[site, nearest, side, from, to, near, nearSlope, far, farSlope]: number[]) => {
        const origin = 2 * ((side & 1 ? this.box?.x0 : this.box?.y0) ?? 0);
        const base = 2 * this.bound;
        this.visitor?.strip({
          site,
          nearest,
          side,
          from: origin + from,
          to: origin + to,
          near: base + near,
          nearSlope,
          far: base + far,
          farSlope,
        });
      },
    },
  }) as DiagramKernel;
}

const idleTracers: Tracer[] = [];

/**
 * Reports strips that tile `window` exactly, or none if there are fewer labels than the order.
 * Where sites tie over an area, the one with the lower index is the nearer.
 */
export function traceDiagram(sites: Sites, window: Box, visitor: DiagramVisitor): void {
  const tracer = idleTracers.pop() ?? new Tracer();
  [tracer.visitor, tracer.box] = [visitor, undefined];
  loadSites(tracer.kernel, sites, visitor.pitch);
  tracer.kernel.traceWindow(window.x0, window.y0, window.x1, window.y1);
  tracer.visitor = undefined;
  idleTracers.push(tracer);
}
