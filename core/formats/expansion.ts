/**
 * A few words can stand for millions of bits or shapes. This counts them before they are made, so that the memory and
 * time that a file takes keep in step with its size.
 */
import { InputError, type Where } from "../support/errors.js";

const ALWAYS_ALLOWED = 3_000_000;

export class Expansion {
  count = 0;
  private reached = 0;

  /** `times` multiplies the limit, for things that cost little. */
  constructor(
    private readonly things: string,
    private readonly times = 1,
  ) {}

  /** `offset` is the place in the file that asks for them. */
  add(count: number, file: { where: (offset: number) => Where }, offset: number): void {
    this.reached = Math.max(this.reached, offset);
    const most = Math.round(this.times * (ALWAYS_ALLOWED + this.reached));
    if ((this.count += count) <= most) return;
    throw new InputError(`up to here, the file expands to more than ${most} ${this.things}`, {
      where: file.where(offset),
      hint: "Look for a wrong width or count.",
    });
  }
}
