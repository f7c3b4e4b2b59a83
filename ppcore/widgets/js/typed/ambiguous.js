// Warnings about numbers that look like others, as in ppcore.parsing.doubts.
import { AMBIGUOUS, LIMITS, ORIGINS, PATTERNS } from "../tables.js";
import { written } from "./grammar.js";
import { measure } from "./measure.js";
import { phrasesIn, withGroups } from "./numerals.js";
import { hasNames } from "./pasted.js";
import { doubtAt, endsValue } from "./tokens.js";

const isValueOrStart = ({ kind }) => kind === "value" || kind === "start";

/** A warning with both readings for each such place in the definitions. */
export function secondReadings(definitions, clock) {
  const tokens = definitions.flatMap((s) => [s.first, ...s.formula]);
  const lines = [...new Set(tokens.map(({ source }) => source))];
  const text = lines.map((line) => line.join("").split(PATTERNS.comment)[0]).join("\n");
  const origins = Object.fromEntries(ORIGINS.map(([name, sign]) => [name, text.search(sign) >= 0]));
  return definitions.flatMap((s) => [
    ...patternsIn(s, origins, clock),
    ...(isValueOrStart(s) && !s.uses.length ? rangesIn(s) : []),
  ]);
}

function patternsIn(s, origins, clock) {
  const equation = !isValueOrStart(s) || hasNames(s);
  const applies = { ...origins, anywhere: true, value: isValueOrStart(s), equation };
  const found = new Map();
  for (const [scope, pattern, taken, other] of AMBIGUOUS.filter(([scope]) => applies[scope])) {
    const names = scope === "equation" ? clock.variables : clock.names;
    for (const { first, groups } of phrasesIn(pattern, s.formula)) {
      if (groups.name && !names.has(groups.name)) continue;
      const problem = `this is read as ${taken}, so write that if you mean it; for ${other}`;
      found.set(first, doubtAt(s.formula[first], withGroups(problem, groups)));
    }
  }
  return [...found.values()];
}

/** Warnings for each 0.3–0.7 in a constant. */
function rangesIn({ formula, whole }) {
  const unsigned = new Set(formula.filter((_, k) => k && endsValue(formula[k - 1])));
  function search(node, isWhole) {
    const bracketed = node.op === "()" && unsigned.has(node.token);
    const { op, token, args } = bracketed ? node.args[0] : node;
    const deeper = node.args.flatMap((arg) => search(arg, isWhole && node.op === "()"));
    if (op !== "+" || args.length !== 2 || args[1].op !== "-") return deeper;
    const ends = [args[0], args[1].args[0]];
    const [low, high] = ends.map((end) => measure(end, new Map(), LIMITS.exponent).value);
    const dash = args[1].token.typed === "–";
    if (bracketed && (low < high || (dash && !args[1].token.spaced))) {
      const problem =
        `this is read as a product with ${ends.map(written).join(" minus ")}, so put * before ` +
        "the bracket if you mean that; if it is a range, remove it";
      return [doubtAt(node.token, problem)];
    }
    if (low < high && (dash || (isWhole && ends.every((end) => end.op === "number")))) {
      const problem =
        `this is read as a subtraction, so write ${Number((low - high).toPrecision(15))} if you ` +
        "mean that; if it is a range, choose one number in it";
      return [doubtAt(token, problem), ...deeper];
    }
    return deeper;
  }
  return search(whole, true);
}
