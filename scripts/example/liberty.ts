/** The cells' functions, timing and leakage as Liberty. */
import { type Cell, GROUND, POWER } from "./cells.js";
import { gateCapacitance, innerDelay, leakageIn, outputTiming } from "./electrical.js";
import { NOTICE, SITE } from "./process.js";

const SLEWS = [0.005, 0.02, 0.06, 0.15, 0.4];
const LOADS = [0.5, 2, 6, 20, 60];
const EDGES = ["rise", "fall"] as const;

const number = (value: number) => String(Number(value.toPrecision(4)));
const list = (values: number[]) => `"${values.map(number).join(", ")}"`;
const group = (head: string, ...lines: (string | string[])[]) => [
  `${head} {`,
  ...lines.flat().map((line) => `  ${line}`),
  "}",
];

function table(name: string, template: "delay" | "check", valueAt: (x: number, y: number) => number): string[] {
  const rows = SLEWS.map((x) => list((template === "delay" ? LOADS : SLEWS).map((y) => valueAt(x, y))));
  return group(
    `${name} (${template})`,
    rows.map((row, i) => `${i === 0 ? "values (" : "  "}${row}${i === rows.length - 1 ? ");" : ", \\"}`),
  );
}

function arc(cell: Cell, from: string, to: string, kind: string): string[] {
  const tables = EDGES.flatMap((edge) => [
    ...table(`cell_${edge}`, "delay", (slew, load) => outputTiming(cell, to, edge, slew, load).delay),
    ...table(`${edge}_transition`, "delay", (slew, load) => outputTiming(cell, to, edge, slew, load).transition),
  ]);
  return group("timing ()", `related_pin : "${from}";`, kind, tables);
}

/** The data must pass the first latch before the clock closes it. A slow clock closes it later. */
function checks(cell: Cell, clock: string): string[] {
  const check = (type: string, valueAt: (clockSlew: number, dataSlew: number) => number) =>
    group(
      "timing ()",
      `related_pin : "${clock}";`,
      `timing_type : ${type}_rising;`,
      EDGES.flatMap((edge) => table(`${edge}_constraint`, "check", valueAt)),
    );
  return [
    ...check("setup", (clockSlew, dataSlew) => 0.7 * innerDelay(cell) + 0.2 * dataSlew - 0.1 * clockSlew),
    ...check("hold", (clockSlew, dataSlew) => -0.2 * innerDelay(cell) - 0.15 * dataSlew + 0.1 * clockSlew),
  ];
}

function leakageStates(cell: Cell): { when: string; power: number }[] {
  const names = cell.role === "flip-flop" ? [...cell.inputs, "Q"] : cell.inputs;
  return Array.from({ length: names.length > 0 ? 2 ** names.length : 0 }, (_, state) => {
    const levels = Object.fromEntries(names.map((name, bit) => [name, (state >> bit) & 1]));
    // The second latch holds Q while the clock is low, and the first while it is high.
    const held = cell.role === "flip-flop" && { sn: 1 - levels.Q, ...(levels.CK === 1 && { m: levels.Q }) };
    return {
      when: names.map((name) => (levels[name] ? name : `!${name}`)).join(" & "),
      power: leakageIn(cell, { ...levels, ...held }),
    };
  });
}

function cellGroup(cell: Cell): string[] {
  const { name, sites, inputs, output } = cell;
  const states = leakageStates(cell);
  const sense = output?.function.includes("^")
    ? "non_unate"
    : output?.function.startsWith("!")
      ? "negative_unate"
      : "positive_unate";
  const arcs = (pin: string, clock?: string) =>
    clock === undefined
      ? inputs.flatMap((input) => arc(cell, input, pin, `timing_sense : ${sense};`))
      : arc(cell, clock, pin, "timing_type : rising_edge;");
  return group(
    `cell (${name})`,
    `area : ${number((sites * SITE.width * SITE.height) / 1e6)};`,
    group(`pg_pin (${POWER})`, `voltage_name : ${POWER};`, "pg_type : primary_power;"),
    group(`pg_pin (${GROUND})`, `voltage_name : ${GROUND};`, "pg_type : primary_ground;"),
    `cell_leakage_power : ${number(states.reduce((mean, { power }) => mean + power / states.length, 0))};`,
    states.map(({ when, power }) => `leakage_power () { when : "${when}"; value : ${number(power)}; }`),
    output?.clock === undefined
      ? []
      : group("ff (IQ, IQN)", `next_state : "${output.function}";`, `clocked_on : "${output.clock}";`),
    inputs.flatMap((pin) =>
      group(
        `pin (${pin})`,
        "direction : input;",
        `capacitance : ${number(gateCapacitance(cell, pin))};`,
        output?.clock === undefined ? [] : pin === output.clock ? "clock : true;" : checks(cell, output.clock),
      ),
    ),
    output
      ? group(
          `pin (${output.pin})`,
          "direction : output;",
          `function : "${output.clock === undefined ? output.function : "IQ"}";`,
          arcs(output.pin, output.clock),
        )
      : [],
  );
}

export function cellsLiberty(cells: readonly Cell[]): string {
  const template = (name: string, first: string, second: string, index: number[]) =>
    group(
      `lu_table_template (${name})`,
      `variable_1 : ${first};`,
      `variable_2 : ${second};`,
      `index_1 (${list(SLEWS)});`,
      `index_2 (${list(index)});`,
    );
  const library = group(
    "library (example)",
    [
      "delay_model : table_lookup;",
      'time_unit : "1ns";',
      'voltage_unit : "1V";',
      'current_unit : "1mA";',
      'leakage_power_unit : "1nW";',
    ],
    [
      'pulling_resistance_unit : "1kohm";',
      "capacitive_load_unit (1, ff);",
      "nom_process : 1;",
      "nom_temperature : 25;",
      "nom_voltage : 1.1;",
    ],
    [`voltage_map (${POWER}, 1.1);`, `voltage_map (${GROUND}, 0);`],
    Object.entries({ slew_lower: 20, slew_upper: 80, input: 50, output: 50 }).flatMap(([kind, level]) =>
      EDGES.map((edge) => `${kind}_threshold_pct_${edge} : ${level};`),
    ),
    template("delay", "input_net_transition", "total_output_net_capacitance", LOADS),
    template("check", "related_pin_transition", "constrained_pin_transition", SLEWS),
    cells.flatMap(cellGroup),
  );
  return `/* ${NOTICE} */\n${library.join("\n")}\n`;
}
