/** A cell's ports as Verilog sees them. */
import { obtain } from "../support/lists.js";
import { type Liberty, libertyCells } from "./liberty.js";
import { plainName } from "./netlist.js";
import type { Library } from "./technology.js";

/** The pins of each port, the most significant first. */
export type CellPorts = ReadonlyMap<string, string[]>;

/** A name that ends in an index that is not escaped, taken apart. */
export function busBitOf(name: string): { bus: string; index: number } | undefined {
  const parts = /^(.*[^\\])\[(-?\d+)\]$/.exec(name);
  return parts ? { bus: parts[1], index: Number(parts[2]) } : undefined;
}

/** Pins that only have names, as a LEF's do, make buses that run from the highest index down. */
export function portsOfPins(pins: readonly string[]): Map<string, string[]> {
  const ports = new Map<string, string[]>();
  for (const pin of pins) obtain(ports, plainName(busBitOf(pin)?.bus ?? pin), () => []).push(pin);
  for (const bits of ports.values()) bits.sort((a, b) => (busBitOf(b)?.index ?? 0) - (busBitOf(a)?.index ?? 0));
  return ports;
}

/** Of the Liberty's cells, with what the LEF adds to them; or of the LEF's, if there is no Liberty. */
export function cellPorts(
  liberty: Liberty | undefined,
  library: Library | undefined,
): Map<string, CellPorts> | undefined {
  const macros =
    library &&
    new Map(library.macros.map(({ name, pins }) => [plainName(name), portsOfPins(pins.map((pin) => pin.name))]));
  if (!liberty) return macros;
  const cells = Array.from(libertyCells(liberty), ([name, { pins, powerPins, buses }]) => {
    const names = [...pins.filter(({ direction }) => direction !== "internal").map((pin) => pin.name), ...powerPins];
    const singles = names.map((pin) => [pin, [pin]] as [string, string[]]);
    return [
      name,
      new Map([
        ...(macros?.get(name) ?? []),
        ...singles,
        ...portsOfPins(names),
        ...buses.map((bus) => [bus.name, bus.pins] as const),
      ]),
    ] as const;
  });
  return new Map(cells);
}
