/** A library's look-up tables, each turned so that its indexes come in one order, and in ns and pF. */
import type { LibertyLibrary, TableAt } from "../../design/liberty.js";
import { suggest, type Warnings } from "../../support/errors.js";
import type { Group } from "./group.js";

/** Which of a stored table's two indexes each variable is. */
const AXES = new Map([
  ["input_net_transition", 0],
  ["input_transition_time", 0],
  ["related_pin_transition", 0],
  ["total_output_net_capacitance", 1],
  ["constrained_pin_transition", 1],
]);

export class TablePool {
  readonly numbers: number[] = [];
  private readonly templates: Map<string, Group>;

  constructor(
    library: Group,
    private readonly units: LibertyLibrary["units"],
    private readonly warnings: Warnings,
  ) {
    this.templates = new Map(library.all("lu_table_template").map((template) => [template.name, template]));
  }

  add(table: Group | undefined): TableAt | null {
    if (!table) return null;
    const template = this.templates.get(table.name);
    if (!template && table.name !== "scalar")
      throw table.error(`there is no table template "${table.name}"`, suggest(table.name, this.templates.keys()));
    const values = table.one("values")?.numbers() ?? [];
    const axes = [0, 1].map(() => ({ index: [0], stride: 0 }));
    let size = 1;
    for (const n of [3, 2, 1]) {
      const variable = template?.text(`variable_${n}`);
      if (variable === undefined) continue;
      const index = (table.one(`index_${n}`) ?? template?.one(`index_${n}`))?.numbers() ?? [];
      if (index.length === 0 || index.some((value, i) => i > 0 && value <= index[i - 1]))
        throw table.error(`index_${n} of ${table.kind} must be numbers that rise`);
      const axis = AXES.get(variable);
      const unit = variable.endsWith("capacitance") ? this.units.capacitance : this.units.time;
      if (axis === undefined)
        this.warnings.add(`a table by ${variable} is taken at its first value of that`, table.where);
      else axes[axis] = { index: index.map((value) => value * unit), stride: size };
      size *= index.length;
    }
    if (values.length !== size)
      throw table.error(`${table.kind} has ${values.length} values, and its indexes call for ${size}`);

    const { numbers } = this;
    const [rows, columns] = axes;
    const at = numbers.length;
    numbers.push(rows.index.length, columns.index.length, ...rows.index, ...columns.index);
    for (let row = 0; row < rows.index.length; row++) {
      for (let column = 0; column < columns.index.length; column++)
        numbers.push(values[row * rows.stride + column * columns.stride] * this.units.time);
    }
    return at;
  }
}
