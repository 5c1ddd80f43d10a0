/** The net on each pin of each instance. */
import { Bins } from "../support/bulk/bins.js";
import { listIn, WINDOW, windowsOf } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { macrosOf, NameIndex, type Netlist, plainName, PORT, wildcard } from "./netlist.js";
import type { Library } from "./technology.js";

export interface PinNets {
  /** For each instance, where its pins start in `net`, in the order of its macro's pins; one more entry at the end. */
  start: Int32Array;
  /** -1 for a pin that is on no net. */
  net: Int32Array;
}

/** The net on every pin of every instance. A pin named on a net overrides a wildcard. */
export function pinNets(netlist: Netlist, library: Library): PinNets {
  const { instance, pin, net } = netlist.connections;
  const pins = new PinNetFinder(netlist, library).of(netlist.cellOf, (i) => netlist.instances[i]);
  for (let row = 0; row < net.length; row++)
    if (instance[row] !== PORT) pins.connect(instance[row], pin[row], net[row]);
  return { start: pins.start, net: pins.net };
}

/** The same for one window of instances at a time, as `windowsOf` gives them. The connections wait on the shelf. */
export function pinNetsByWindow(netlist: Netlist, library: Library, shelf?: Shelf): (first: number) => PinNets {
  const [finder, cellOf, names] = [
    new PinNetFinder(netlist, library),
    listIn(netlist, "cellOf"),
    listIn(netlist, "instances"),
  ];
  const bins = new Bins(Math.ceil(cellOf.length / WINDOW), shelf?.scratch());
  for (const [{ instance, pin, net }] of windowsOf(netlist.connections, ["instance", "pin", "net"])) {
    for (let row = 0; row < net.length; row++)
      if (instance[row] !== PORT)
        bins.end(Math.floor(instance[row] / WINDOW)).push3(instance[row] % WINDOW, pin[row], net[row]);
    bins.relieve();
  }
  return (first) => {
    const [pins, rows] = [
      finder.of(cellOf.slice(first, first + WINDOW), (i) => names.at(first + i)),
      bins.in(first / WINDOW),
    ];
    for (let at = 0; at < rows.length; at += 3) pins.connect(rows[at], rows[at + 1], rows[at + 2]);
    return pins;
  };
}

class PinNetFinder {
  /** For each of the netlist's `cells`: its number of pins, their names, and the place of each of the `pinNames` that has been met. */
  private readonly cells: { count: number; index: NameIndex; places: Map<number, number> }[];

  constructor(
    private readonly netlist: Netlist,
    library: Library,
  ) {
    this.cells = macrosOf(netlist, library).map(({ pins }) => ({
      count: pins.length,
      index: new NameIndex(pins.map(({ name }) => name)),
      places: new Map(),
    }));
  }

  /** For some instances, with their wildcards applied. Their connections, in order, must then be given to `connect`. */
  of(
    cellOf: Int32Array,
    nameOf: (instance: number) => string,
  ): PinNets & { connect(instance: number, pin: number, net: number): void } {
    const { cells, netlist } = this;
    const start = new Int32Array(cellOf.length + 1);
    for (let i = 0; i < cellOf.length; i++) start[i + 1] = start[i] + cells[cellOf[i]].count;
    const net = new Int32Array(start[cellOf.length]).fill(-1);
    for (const global of netlist.globals) {
      const pinIn = cells.map(({ index }) => index.find(global.pin) ?? -1);
      const fits = global.pattern === "*" ? undefined : wildcard(plainName(global.pattern));
      for (let i = 0; i < cellOf.length; i++)
        if (pinIn[cellOf[i]] >= 0 && (!fits || fits(plainName(nameOf(i)))))
          net[start[i] + pinIn[cellOf[i]]] = global.net;
    }
    function connect(instance: number, pin: number, to: number): void {
      const { index, places } = cells[cellOf[instance]];
      let place = places.get(pin);
      if (place === undefined) places.set(pin, (place = index.find(netlist.pinNames[pin]) ?? -1));
      if (place >= 0) net[start[instance] + place] = to;
    }
    return { start, net, connect };
  }
}
