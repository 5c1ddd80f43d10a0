/** The `spice` dataset: the transistors inside cells. Lengths are µm. */

export interface Transistor {
  /** With the path of the subcircuit that it is in, as in `XI1/M2`. So are nets that are no port. */
  name: string;
  model: string;
  /** As the model's name tells it. */
  polarity: "n" | "p";
  drain: string;
  gate: string;
  source: string;
  bulk: string;
  /** Of one copy, and the number of copies in parallel. */
  width: number;
  length: number;
  copies: number;
}

export interface Subcircuit {
  name: string;
  ports: string[];
  /** Those of the subcircuits inside it too. */
  transistors: Transistor[];
  /** The names of its resistors, diodes and other elements. */
  others: string[];
}

export interface Subcircuits {
  cells: Subcircuit[];
}
