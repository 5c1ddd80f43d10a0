/**
 * The faces of an L∞ Voronoi diagram inside one small box, found side by side.
 *
 * Every face belongs to one side of one site. Turn the plane so that this side faces up, and name a point by its
 * position u along the side and its distance r above it. The side accounts for the site's distance inside a wedge,
 *
 *     r ≥ max(left - u, u - right, floor),
 *
 * and another site is nearer inside a wedge of the same form, provided that it reaches at least as high. So the face
 * lies above the side's own wedge and below the lower envelope of the others. In the second-order diagram it lies
 * between the first and the second envelope of the other labels. Each is found by one walk along u.
 *
 * Lengths here are doubled, which makes every vertex an integer and every test exact, and makes r the side of the
 * square where it was the half side. Cost: quadratic in the number of sites, which the caller keeps small.
 */
import type { Box } from "../rects.js";
import type { Sites } from "./sites.js";

/** A trapezoid of a face, in doubled lengths. The object is reused: copy what you keep. */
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

/** Wedge 0 is the side's own; wedge 1 is flat and stands for the far edge of the box. */
const OWN = 0;
const CEILING = 1;
const FAR_AWAY = 2 ** 40;

export class FaceTracer {
  private readonly strip: Strip = {
    site: 0,
    nearest: 0,
    side: 0,
    from: 0,
    to: 0,
    near: 0,
    nearSlope: 0,
    far: 0,
    farSlope: 0,
  };

  // The sites of the box, turned so that the side in hand faces up.
  private readonly left: Float64Array;
  private readonly right: Float64Array;
  private readonly bottom: Float64Array;
  private readonly top: Float64Array;
  private readonly label: Int32Array;

  // The wedges over one side. A wedge falls until `fallsTo`, runs at `floor` until `risesFrom`, then rises.
  private readonly fallsTo: Float64Array;
  private readonly risesFrom: Float64Array;
  private readonly floor: Float64Array;
  private readonly wedgeLabel: Int32Array;
  private readonly wedgeSite: Int32Array;

  constructor(
    private readonly sites: Sites,
    private readonly emit: (strip: Strip) => void,
  ) {
    const size = sites.labels.length + 2;
    this.left = new Float64Array(size);
    this.right = new Float64Array(size);
    this.bottom = new Float64Array(size);
    this.top = new Float64Array(size);
    this.label = new Int32Array(size);
    this.fallsTo = new Float64Array(size);
    this.risesFrom = new Float64Array(size);
    this.floor = new Float64Array(size);
    this.wedgeLabel = new Int32Array(size);
    this.wedgeSite = new Int32Array(size);
  }

  /** `members` are the sites that matter in `box`, in ascending order; no face there is farther out than `bound`. */
  trace(box: Box, members: Int32Array, bound: number): void {
    const { sides, labels, order } = this.sites;
    const { left, right, bottom, top, label } = this;
    for (let i = 0; i < members.length; i++) label[i] = order === 1 ? 0 : labels[members[i]];

    for (let side = 0; side < 4; side++) {
      const vertical = side & 1;
      const scale = side < 2 ? -2 : 2;
      for (let i = 0; i < members.length; i++) {
        const at = 4 * members[i];
        left[i] = 2 * sides[at + 1 - vertical];
        right[i] = 2 * sides[at + 3 - vertical];
        bottom[i] = scale * sides[at + (side ^ 2)];
        top[i] = scale * sides[at + side];
      }
      const u0 = 2 * (vertical ? box.x0 : box.y0);
      const u1 = 2 * (vertical ? box.x1 : box.y1);
      const a = scale * (vertical ? box.y0 : box.x0);
      const b = scale * (vertical ? box.y1 : box.x1);
      this.strip.side = side;
      for (let i = 0; i < members.length; i++) {
        const lowest = Math.max((bottom[i] - top[i]) / 2, Math.min(a, b) - top[i]);
        const highest = Math.min(Math.max(a, b) - top[i], 2 * bound);
        if (lowest >= highest) continue;
        this.strip.from = Math.max(u0, left[i] - highest);
        this.strip.to = Math.min(u1, right[i] + highest);
        if (this.strip.from < this.strip.to) this.traceSide(members, i, lowest, highest);
      }
    }
  }

  /** Gathers the wedges that can cut the face of site `own`. Of two sites that tie, the earlier is the nearer. */
  private traceSide(members: Int32Array, own: number, lowest: number, highest: number): void {
    const { left, right, bottom, top, label } = this;
    const { from, to } = this.strip;
    const level = top[own];
    let count = 2;
    let hasRival = this.sites.order === 1;
    for (let i = 0; i < members.length; i++) {
      if (top[i] < level || (top[i] === level && i >= own)) continue;
      const floor = (bottom[i] - level) / 2;
      if (floor >= highest || left[i] - to >= highest || from - right[i] >= highest) continue;
      if (label[i] !== label[own]) hasRival = true;
      else {
        if (floor <= lowest && left[i] <= left[own] && right[i] >= right[own]) return;
        highest = Math.min(highest, Math.max(floor, left[i] - from, to - right[i]));
        if (highest <= lowest) return;
      }
      this.setWedge(count, left[i], right[i], floor);
      this.wedgeLabel[count] = label[i];
      this.wedgeSite[count++] = members[i];
    }
    if (!hasRival) return;
    this.setWedge(OWN, left[own], right[own], lowest);
    this.setWedge(CEILING, -FAR_AWAY, FAR_AWAY, highest);
    this.wedgeLabel[OWN] = this.wedgeLabel[CEILING] = label[own];
    this.strip.site = this.wedgeSite[OWN] = members[own];
    this.walk(count, Math.max(from, left[own] - highest), Math.min(to, right[own] + highest));
  }

  private setWedge(wedge: number, left: number, right: number, floor: number): void {
    const height = Math.max(floor, (left - right) / 2);
    this.floor[wedge] = height;
    this.fallsTo[wedge] = left - height;
    this.risesFrom[wedge] = right + height;
  }

  private heightAt(wedge: number, u: number): number {
    if (u < this.fallsTo[wedge]) return this.floor[wedge] + this.fallsTo[wedge] - u;
    return u < this.risesFrom[wedge] ? this.floor[wedge] : this.floor[wedge] + u - this.risesFrom[wedge];
  }

  private slopeAfter(wedge: number, u: number): number {
    return u < this.fallsTo[wedge] ? -1 : u < this.risesFrom[wedge] ? 0 : 1;
  }

  /** Orders wedges by their height just after u. */
  private rankAt(wedge: number, u: number): number {
    return 4 * this.heightAt(wedge, u) + this.slopeAfter(wedge, u);
  }

  /** Walks from u to `end`, from one place where a boundary of the face may bend to the next. */
  private walk(count: number, u: number, end: number): void {
    const { wedgeLabel, strip } = this;
    while (u < end) {
      // `rival` is the lowest wedge of another label. `cap` is the lowest of the rest that has not the rival's label.
      let rival = OWN;
      let rivalRank = Infinity;
      let cap = CEILING;
      let capRank = this.rankAt(CEILING, u);
      for (let wedge = 2; wedge < count; wedge++) {
        const rank = this.rankAt(wedge, u);
        const label = wedgeLabel[wedge];
        if (label !== wedgeLabel[OWN] && rank < rivalRank) {
          if (label !== wedgeLabel[rival] && rivalRank <= capRank) {
            cap = rival;
            capRank = rivalRank;
          }
          rival = wedge;
          rivalRank = rank;
        } else if (rank < capRank && (label === wedgeLabel[OWN] || label !== wedgeLabel[rival])) {
          cap = wedge;
          capRank = rank;
        }
      }
      const base = rival !== OWN && rivalRank > this.rankAt(OWN, u) ? rival : OWN;

      let next = Math.min(end, this.nextBend(OWN, u), this.nextBend(cap, u), this.nextDescent(cap, count, u));
      if (rival !== OWN) {
        next = Math.min(next, this.nextBend(rival, u), this.nextDescent(rival, count, u));
        next = Math.min(next, this.crossing(rival, OWN, u), this.crossing(rival, cap, u));
      }
      next = Math.min(next, this.crossing(OWN, cap, u));

      if (this.rankAt(base, u) < capRank) {
        strip.nearest = this.wedgeSite[rival];
        strip.from = u;
        strip.to = next;
        strip.near = this.heightAt(base, u);
        strip.nearSlope = this.slopeAfter(base, u);
        strip.far = this.heightAt(cap, u);
        strip.farSlope = this.slopeAfter(cap, u);
        this.emit(strip);
      }
      u = next;
    }
  }

  private nextBend(wedge: number, u: number): number {
    return u < this.fallsTo[wedge] ? this.fallsTo[wedge] : u < this.risesFrom[wedge] ? this.risesFrom[wedge] : Infinity;
  }

  /** Where two wedges would cross after u if neither bent. */
  private crossing(a: number, b: number, u: number): number {
    const ahead = (this.heightAt(b, u) - this.heightAt(a, u)) / (this.slopeAfter(a, u) - this.slopeAfter(b, u));
    return ahead > 0 ? u + ahead : Infinity;
  }

  /** The first place after u where some wedge comes down through `target`, if that does not bend. */
  private nextDescent(target: number, count: number, u: number): number {
    const slope = this.slopeAfter(target, u);
    if (slope < 0) return Infinity;
    const { fallsTo, risesFrom, floor } = this;
    const height = this.heightAt(target, u);
    let soonest = Infinity;
    for (let wedge = 1; wedge < count; wedge++) {
      const lift = floor[wedge] - height;
      if (slope === 0 ? lift >= 0 : lift + u >= risesFrom[wedge]) continue;
      const falling = lift + fallsTo[wedge] - u;
      const ahead = slope === 0 ? falling : Math.max(falling / 2, lift);
      if (ahead > 0 && ahead < soonest) soonest = ahead;
    }
    return u + soonest;
  }
}
