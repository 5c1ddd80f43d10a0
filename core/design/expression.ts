/** Liberty's Boolean expressions. Inversion binds tightest, then ^, then and (&, * or a space), then or (| or +). */

export type Expression =
  | { kind: "name"; name: string }
  | { kind: "constant"; value: 0 | 1 }
  | { kind: "not"; operand: Expression }
  | { kind: "and" | "or" | "xor"; operands: Expression[] };

const DEEPEST = 200;
const OPERATOR = /^[!'^&*|+()]$/;

/** Undefined if the text is not an expression. */
export function parseExpression(text: string): Expression | undefined {
  const words = text.replace(/[\\"]/g, "").match(/[!'^&*|+()]|[^\s!'^&*|+()]+/g) ?? [];
  let at = 0;
  const accept = (...choices: string[]) => choices.includes(words[at]) && ++at > 0;
  const atOperand = () => at < words.length && (!OPERATOR.test(words[at]) || words[at] === "!" || words[at] === "(");

  function series(
    kind: "and" | "or" | "xor",
    goesOn: () => boolean,
    next: () => Expression | undefined,
  ): Expression | undefined {
    const operands: Expression[] = [];
    do {
      const operand = next();
      if (!operand) return undefined;
      operands.push(operand);
    } while (goesOn());
    return operands.length > 1 ? { kind, operands } : operands[0];
  }
  function sum(depth: number): Expression | undefined {
    const parity = () =>
      series(
        "xor",
        () => accept("^"),
        () => factor(depth),
      );
    return series(
      "or",
      () => accept("|", "+"),
      () => series("and", () => accept("&", "*") || atOperand(), parity),
    );
  }
  function factor(depth: number): Expression | undefined {
    let inverted = false;
    while (accept("!")) inverted = !inverted;
    if (!atOperand() || depth > DEEPEST) return undefined;
    const word = words[at++];
    const operand: Expression | undefined =
      word === "("
        ? sum(depth + 1)
        : word === "0" || word === "1"
          ? { kind: "constant", value: word === "1" ? 1 : 0 }
          : { kind: "name", name: word };
    if (!operand || (word === "(" && !accept(")"))) return undefined;
    while (accept("'")) inverted = !inverted;
    return inverted ? { kind: "not", operand } : operand;
  }

  const expression = sum(0);
  return at === words.length ? expression : undefined;
}

/** Values are 0 and 1. */
export function evaluate(expression: Expression, valueOf: (name: string) => number): number {
  if (expression.kind === "name") return valueOf(expression.name);
  if (expression.kind === "constant") return expression.value;
  if (expression.kind === "not") return 1 - evaluate(expression.operand, valueOf);
  const { kind, operands } = expression;
  let ones = 0;
  for (const operand of operands) ones += evaluate(operand, valueOf);
  return kind === "xor" ? ones & 1 : Number(kind === "or" ? ones > 0 : ones === operands.length);
}

export function namesIn(expression: Expression): string[] {
  if (expression.kind === "name") return [expression.name];
  if (expression.kind === "constant") return [];
  return expression.kind === "not" ? namesIn(expression.operand) : expression.operands.flatMap(namesIn);
}
