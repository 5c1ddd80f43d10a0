/**
 * The standard cells, transistor by transistor. A cell is a row of islands, each a strip of n and a strip of p
 * diffusion under shared gate columns. A strip is written as it is laid out, from left to right: diffusion, gate,
 * diffusion, and so on. "VSS A n1 B Y" is two transistors in series from VSS to Y. Widths are nm.
 */

export const POWER = "VDD";
export const GROUND = "VSS";

export type Polarity = "n" | "p";

export interface Island {
  n: string;
  p: string;
  widths: Record<Polarity, number>;
}

export interface Cell {
  name: string;
  role: "gate" | "flip-flop" | "tap" | "filler";
  sites: number;
  /** From the left border to the centre of the first gate. What remains of the width is the right margin. */
  margin: number;
  inputs: string[];
  /** `function` is in Liberty's notation. For a flip-flop it is the value stored at a rising edge of `clock`. */
  output?: { pin: string; function: string; clock?: string };
  islands: Island[];
}

export interface Transistor {
  polarity: Polarity;
  /** Source and drain are the left and the right diffusion. */
  source: string;
  gate: string;
  drain: string;
  width: number;
  /** In gate pitches from the cell's first gate. One column stays empty between islands. */
  column: number;
}

const strong = (n: string, p: string): Island => ({ n, p, widths: { n: 360, p: 560 } });
const weak = (n: string, p: string): Island => ({ n, p, widths: { n: 200, p: 300 } });

function gate(name: string, logic: string, sites: number, margin: number, ...islands: Island[]): Cell {
  const inputs = [...new Set(logic.match(/\w+/g))];
  return { name, role: "gate", sites, margin, inputs, output: { pin: "Y", function: logic }, islands };
}

function passive(name: string, role: Cell["role"], sites: number): Cell {
  return { name, role, sites, margin: 0, inputs: [], islands: [] };
}

export const INV_X1 = gate("EX_INV_X1", "!A", 4, 290, strong("VSS A Y", "VDD A Y"));
export const INV_X2 = gate("EX_INV_X2", "!A", 4, 270, strong("VSS A Y A VSS", "VDD A Y A VDD"));
export const INV_X4 = gate("EX_INV_X4", "!A", 7, 310, strong("VSS A Y A VSS A Y A VSS", "VDD A Y A VDD A Y A VDD"));
export const BUF_X2 = gate("EX_BUF_X2", "A", 6, 380, strong("an A VSS an Y an VSS", "an A VDD an Y an VDD"));
export const BUF_X4 = gate(
  "EX_BUF_X4",
  "A",
  10,
  330,
  strong("VSS A an A VSS an Y an VSS an Y an VSS", "VDD A an A VDD an Y an VDD an Y an VDD"),
);
export const NAND2 = gate("EX_NAND2_X1", "!(A & B)", 4, 260, strong("VSS A n1 B Y", "VDD A Y B VDD"));
export const NAND3 = gate("EX_NAND3_X1", "!(A & B & C)", 6, 320, strong("VSS A n1 B n2 C Y", "VDD A Y B VDD C Y"));
export const NOR2 = gate("EX_NOR2_X1", "!(A | B)", 5, 300, strong("VSS A Y B VSS", "VDD A p1 B Y"));
export const AOI21 = gate(
  "EX_AOI21_X1",
  "!((A1 & A2) | B)",
  6,
  290,
  strong("VSS A1 n1 A2 Y B VSS", "p1 A1 VDD A2 p1 B Y"),
);
export const OAI21 = gate(
  "EX_OAI21_X1",
  "!((A1 | A2) & B)",
  6,
  280,
  strong("n1 A1 VSS A2 n1 B Y", "VDD A1 p1 A2 Y B VDD"),
);
export const XOR2 = gate(
  "EX_XOR2_X1",
  "A ^ B",
  10,
  350,
  weak("VSS A neither B VSS", "VDD A p1 B neither"),
  strong("VSS B n1 A Y neither VSS", "p2 B VDD A p2 neither Y"),
);

/** Two latches, each a clocked inverter with a keeper: an inverter, and a clocked inverter back. */
export const DFF: Cell = {
  name: "EX_DFF_X1",
  role: "flip-flop",
  sites: 23,
  margin: 280,
  inputs: ["D", "CK"],
  output: { pin: "Q", function: "D", clock: "CK" },
  islands: [
    weak("ckn CK VSS ckn ckp", "ckn CK VDD ckn ckp"),
    weak("VSS D n1 ckn mn ckp n2 m VSS mn m", "VDD D p1 ckp mn ckn p2 m VDD mn m"),
    weak("VSS m n3 ckp sn ckn n4 s VSS sn s", "VDD m p3 ckn sn ckp p4 s VDD sn s"),
    strong("VSS sn Q", "VDD sn Q"),
  ],
};

export const TAP = passive("EX_TAP", "tap", 2);
/** Widest first. */
export const FILLERS = [4, 2, 1].map((sites) => passive(`EX_FILL${sites}`, "filler", sites));

export const CELLS = [
  INV_X1,
  INV_X2,
  INV_X4,
  BUF_X2,
  BUF_X4,
  NAND2,
  NAND3,
  NOR2,
  AOI21,
  OAI21,
  XOR2,
  DFF,
  TAP,
  ...FILLERS,
];

export function signalPinsOf({ inputs, output }: Cell): string[] {
  return output ? [...inputs, output.pin] : inputs;
}

export function transistorsOf({ islands }: Cell): Transistor[] {
  const transistors: Transistor[] = [];
  for (const polarity of ["n", "p"] as const) {
    let column = 0;
    for (const island of islands) {
      const nets = island[polarity].split(" ");
      for (let at = 1; at < nets.length; at += 2) {
        const [source, gate, drain] = nets.slice(at - 1);
        transistors.push({ polarity, source, gate, drain, width: island.widths[polarity], column: column++ });
      }
      column++;
    }
  }
  return transistors;
}
