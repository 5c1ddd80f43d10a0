/** Tcl's own commands: variables, lists, conditions, loops and procedures. */
import { wildcard } from "../../design/netlist.js";
import { InputError } from "../../support/errors.js";
import { evaluateExpr, isTrue, numberOf } from "./expr.js";
import { nameIn } from "./objects.js";
import { type Command, joinList, Jump, splitList, type Tcl } from "./tcl.js";

export function addLanguage(tcl: Tcl): void {
  const holds = (test: string) => isTrue(evaluateExpr(tcl, test));
  const known = (name: string) => tcl.scopeOf(name).get(name.replace(/^::/, ""));
  const indexIn = (items: string[], index = "") =>
    index.startsWith("end") ? items.length - 1 + Number(index.slice(3)) : numberOf(index);
  /** Returns whether the loop goes on. */
  const turn = (body: string) => {
    try {
      tcl.run(body);
      return true;
    } catch (error) {
      if (!(error instanceof Jump) || error.kind === "return") throw error;
      return error.kind === "continue";
    }
  };
  const jump = (kind: string) => (args: string[]) => {
    throw new Jump(kind, args.at(0));
  };
  const foreach: Command = ([variables, list, body]) => {
    const [names, items] = [splitList(variables), splitList(list)];
    for (let at = 0; at < items.length; at += Math.max(1, names.length)) {
      names.forEach((name, i) => tcl.set(name, items.at(at + i) ?? ""));
      if (!turn(body)) break;
    }
    return "";
  };

  /** Each with the least number of arguments that it takes. */
  const commands: Record<string, [number, Command]> = {
    set: [1, (args) => (args.length > 1 ? tcl.set(args[0], args[1]) : tcl.get(args[0]))],
    unset: [1, (names) => void names.map((name) => tcl.scopeOf(name).delete(name))],
    incr: [1, ([name, step = "1"]) => tcl.set(name, String(numberOf(known(name) ?? "0") + numberOf(step)))],
    append: [1, ([name, ...rest]) => tcl.set(name, (known(name) ?? "") + rest.join(""))],
    expr: [1, (args) => evaluateExpr(tcl, args.join(" "))],
    list: [0, joinList],
    concat: [0, (args) => args.join(" ").trim()],
    llength: [1, ([list]) => String(splitList(list).length)],
    lindex: [2, ([list, index]) => splitList(list)[indexIn(splitList(list), index)]],
    lrange: [
      3,
      ([list, from, to]) =>
        joinList(splitList(list).slice(Math.max(0, indexIn(splitList(list), from)), indexIn(splitList(list), to) + 1)),
    ],
    lappend: [1, ([name, ...rest]) => tcl.set(name, `${known(name) ?? ""} ${joinList(rest)}`.trim())],
    lsearch: [
      2,
      (args) => {
        const options = args.slice(0, -2);
        const odd = options.find((option) => !["-all", "-inline", "-not", "-exact", "-glob"].includes(option));
        if (odd !== undefined) throw new InputError(`lsearch with ${odd} is not supported`);
        const [items, pattern] = [splitList(args[args.length - 2]), args[args.length - 1]];
        // A found object's word has its kind in front of its name, and a pattern is for the name.
        const fits = (item: string) =>
          item === pattern || (!options.includes("-exact") && wildcard(pattern.replaceAll("?", "%"))(nameIn(item)));
        const places = [...items.keys()]
          .filter((i) => fits(items[i]) !== options.includes("-not"))
          .slice(0, options.includes("-all") ? undefined : 1);
        return options.includes("-inline")
          ? joinList(places.map((i) => items[i]))
          : places.join(" ") || (options.includes("-all") ? "" : "-1");
      },
    ],
    lreplace: [
      3,
      ([list, from, to, ...added]) => {
        const items = splitList(list);
        const first = Math.max(0, indexIn(items, from));
        return joinList(items.toSpliced(first, Math.max(0, indexIn(items, to) + 1 - first), ...added));
      },
    ],
    join: [1, ([list, glue = " "]) => splitList(list).join(glue)],
    info: [2, ([what, name]) => String(Number(what === "exists" && known(name) !== undefined))],
    puts: [0, () => ""],
    if: [
      2,
      (args) => {
        const rest = args.filter((word) => !["then", "else", "elseif"].includes(word));
        while (rest.length > 1 && !holds(rest[0])) rest.splice(0, 2);
        return rest.length > 0 ? tcl.run(rest[rest.length > 1 ? 1 : 0]) : "";
      },
    ],
    while: [
      2,
      ([test, body]) => {
        while (holds(test) && turn(body));
        return "";
      },
    ],
    for: [
      4,
      ([start, test, next, body]) => {
        for (tcl.run(start); holds(test) && turn(body);) tcl.run(next);
        return "";
      },
    ],
    foreach: [3, foreach],
    foreach_in_collection: [3, foreach],
    break: [0, jump("break")],
    continue: [0, jump("continue")],
    return: [0, jump("return")],
    global: [1, (names) => void names.map((name) => tcl.globals.names.add(name))],
    proc: [
      3,
      ([name, params, body]) =>
        void tcl.commands.set(name, (args) => call(tcl, splitList(params).map(splitList), body, args)),
    ],
  };
  for (const [name, [least, command]] of Object.entries(commands)) {
    tcl.commands.set(name, (args) => {
      if (args.length < least) throw new InputError(`${name} needs at least ${least} arguments`);
      return command(args);
    });
  }
}

function call(tcl: Tcl, params: string[][], body: string, args: string[]): string {
  const { variables, globals } = tcl;
  tcl.variables = new Map(
    params.map(([name, fallback = ""], i) => [
      name,
      name === "args" ? joinList(args.slice(i)) : (args.at(i) ?? fallback),
    ]),
  );
  tcl.globals = { names: new Set(), values: globals.values };
  try {
    return tcl.run(body);
  } catch (error) {
    if (error instanceof Jump && error.kind === "return") return error.value;
    throw error;
  } finally {
    Object.assign(tcl, { variables, globals });
  }
}
