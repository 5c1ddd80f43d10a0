import { expect, test } from "vitest";
import { readActivity, readSpice, Warnings } from "yieldflow/formats";
import { faultOf, sourceOf } from "../../support/liberty.js";

const spice = (text) => readSpice([sourceOf("a.cdl", text)], new Warnings()).cells;

test("subcircuits are flattened to transistors, in µm", () => {
  const cells = spice(`* cells
.SUBCKT BUF I O VDD VSS
XA I mid VDD VSS / inv
XB mid O vdd VSS inv m=2 $ twice
R1 O VSS short
.ENDS
.subckt INV a y vdd vss
Mn y A vss vss NMOS_VTL W = 415N
* between the lines
+ L=0.05U
Xp Y a vdd vdd kit__pfet_01v8 w=1.0 l=0.15 m=3
.ends INV`);
  expect(cells[0]).toMatchObject({ name: "BUF", ports: ["I", "O", "VDD", "VSS"], others: ["R1"] });
  expect(
    cells[0].transistors.map(({ name, polarity, drain, gate, source, width, length, copies }) =>
      [name, polarity, drain, gate, source, width, length, copies].join(" "),
    ),
  ).toEqual([
    "XA/Mn n mid I VSS 0.415 0.05 1",
    "XA/Xp p mid I VDD 1 0.15 3",
    "XB/Mn n O mid VSS 0.415 0.05 2",
    "XB/Xp p O mid VDD 1 0.15 6",
  ]);
});

test.each([
  ["M1 a b c d nmos w={2*x} l=1u\n.ends", /^a.cdl:2: w of M1 must be a plain positive number/],
  ["X1 a b top\n.ends", /^a.cdl:1: subcircuit "top" contains itself/],
  ["M1 a b c d nmos w=1u l=1u", /^a.cdl:2: the file is truncated/],
])("a fault in a subcircuit is named at its line: %#", (body, message) =>
  expect(faultOf(() => spice(`.subckt top a b\n${body}\n`))).toMatch(message),
);

function activity(text) {
  const { signals, high } = readActivity(sourceOf("a", text));
  return Object.fromEntries(signals.map((signal, i) => [signal, high[i]]));
}

test("a SAIF gives each net's share of time at 1, leaving out the time that it is unknown", () => {
  const text = String.raw`(SAIFILE (DATE "a (b") (DURATION 100) // (note
    (INSTANCE tb (INSTANCE "type" u (NET (d\[1\] (T0 30) (T1 10) (TX 60) (TC 2)) (a b (T1 100))))))`;
  expect(activity(text)).toEqual({ "tb/u/d[1]": 0.25, "tb/u/a": 1, "tb/u/b": 1 });
  expect(faultOf(() => activity(text.slice(0, -2)))).toContain("truncated");
});

test("so does a VCD, whose short vectors are filled from the left", () => {
  const text = String.raw`$timescale 1ns $end $scope module tb $end $var wire 1 $ clk $end $var real 1 r period $end
    $scope module u $end $var wire 1 $ \ck[0] $end $var reg 3 # n [0:2] $end $upscope $end $upscope $end $enddefinitions $end
    #0 $dumpvars x$ bx # r1.5 r $end #10 0$ b1 # #40 1$ b110 # #50`;
  expect(activity(text)).toEqual({
    "tb/clk": 0.25,
    "tb/u/ck[0]": 0.25,
    "tb/u/n[0]": 0.25,
    "tb/u/n[1]": 0.25,
    "tb/u/n[2]": 0.75,
  });
  expect(faultOf(() => activity(`${text} 1?`))).toBe('a:3: no $var has the code "?"');
});
