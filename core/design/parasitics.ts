/** The `parasitics` dataset: the resistors and capacitors of each net, in kΩ and pF. */

export interface Network {
  /** To ground, at each node. */
  capacitances: number[];
  /** Three numbers for each: two nodes and a resistance. */
  resistors: number[];
  /** The node of each pin, by the names that `pinNamesOf` gives. */
  pins: [name: string, node: number][];
}

export interface Parasitics {
  /** By the net's plain name. Coupling capacitors are grounded. */
  nets: [name: string, network: Network][];
  /** Whether the capacitances have those of the cells' pins in them. */
  withPins: boolean;
}
