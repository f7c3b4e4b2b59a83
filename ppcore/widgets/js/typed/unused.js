// Values that no equation uses: a start such as S₀, a step, or a slip.
// It follows ppcore.parsing.starts and ppcore.parsing.doubts.
import { LIMITS, PATTERNS, WORDS } from "../tables.js";
import { similarName } from "./advice.js";
import { among, doubtAt } from "./tokens.js";

/** The definitions, without time, and the `numbers` of those that are constant. */
export class SpareValues {
  constructor(found, numbers, clock) {
    Object.assign(this, { found, numbers, clock, needed: new Set() });
    const namesOf = (s) => s.formula.map(({ text }) => text).filter((x) => !s.own.includes(x));
    const isHelper = ({ kind }) => kind === "value" || kind === "function";
    this.values = new Map(found.filter((s) => s.kind === "value").map((s) => [s.name, s]));
    this.mentions = new Map(found.filter(isHelper).map((s) => [s.name, namesOf(s)]));
    this.used = new Set(found.flatMap(namesOf).filter((name) => clock.names.has(name)));
    const pending = found.filter((s) => !isHelper(s) && s.kind !== "start").flatMap(namesOf);
    for (const name of pending) {
      if (!this.needed.has(name)) pending.push(...(this.mentions.get(name) ?? []));
      this.needed.add(name);
    }
    /** Each value that is read as a start, as that start, which keeps the value's name in `from`. */
    this.starts = this.namedStarts();
    this.missing = this.missingStarts();
    const isStep = (name) => !this.used.has(name) && !this.isHelper(name) && numbers.get(name) > 0;
    this.step = (!clock.discrete && WORDS.steps.find(isStep)) || null;
  }

  isHelper(name) {
    return this.mentions.get(name)?.some((other) => this.clock.names.has(other));
  }

  namedStarts() {
    const { variables, lags } = this.clock;
    const given = new Set(this.found.filter((s) => s.kind === "start").map((s) => s.name));
    let named = [...variables].filter((x) => !given.has(x)).flatMap((x) => this.indexed(x));
    const every = new Set(named.map(({ from }) => from));
    // As in N = S0 + I0.
    const summed = new Set(
      this.found.flatMap(({ formula }) =>
        formula.flatMap((sign, k) => {
          const [a, b] = [formula[k - 1]?.text, formula[k + 1]?.text];
          return among(sign, "+", "-") && a !== b && every.has(a) && every.has(b) ? [a, b] : [];
        }),
      ),
    );
    // One that an equation needs may be an inflow, and R0 may be a reproduction number.
    const free = ({ from }) => !this.needed.has(from) || summed.has(from);
    const product = ({ from }) => this.mentions.get(from).some((x) => x === "*" || x === "/");
    const doubtful = (s) => s.name === "R" && (!free(s) || (!summed.has(s.from) && product(s)));
    if (named.some(doubtful)) named = named.filter((s) => s.name !== "R");
    const clear = named.some((s) => s.name !== "R" && free(s));
    if (!clear || [...lags.keys()].some((x) => !variables.has(x))) return [];
    const latest = ({ name }) => Math.max(...named.map((s) => (s.name === name ? s.step : 0)));
    const now = Math.min(...named.map(latest));
    return named.filter(({ step }) => step <= now);
  }

  /** The value x0 as a start. With a lag, they are x0 and x1, or x1 and x2. */
  indexed(x) {
    const [lags, starts] = [this.clock.lags.get(x)?.length ?? 0, []];
    for (let step = 0; step < lags + 1 + (lags > 0); step++) {
      const fits = (name) => this.numbers.has(name) && !(step && this.needed.has(name));
      const from = [`${x}${step}`, `${x}_${step}`].find(fits);
      if (from) starts.push({ ...this.values.get(from), kind: "start", name: x, step, from });
    }
    return starts.filter(({ step }) => step <= starts[0].step + lags);
  }

  /** A start at 0 for each other variable, if all the starts are given as values. */
  missingStarts() {
    if (!this.starts.length || this.found.some((s) => s.kind === "start")) return [];
    const last = this.starts.reduce((a, b) => (b.step > a.step ? b : a));
    const lacks = (x) => !this.starts.some((s) => s.name === x && s.step === last.step);
    return [...this.clock.variables].filter(lacks).map((name) => ({ ...last, name, from: null }));
  }

  /** What was read from values, in sentences. */
  notes() {
    const at = (step) => (this.starts.some((s) => s.step) ? ` at step ${step}` : "");
    const starts = this.starts.map(
      ({ first, name, step }, k) =>
        `${first.typed} ${k ? "" : "was read "}as the start of ${name}${at(step)}`,
    );
    const step = this.step && `${this.values.get(this.step).first.typed} was read as the step.`;
    return [starts.length && `${starts.join(", ")}.`, step].filter(Boolean);
  }

  /** What was assumed about the `start`, and each value that nothing uses. */
  warnings(start) {
    const { variables } = this.clock;
    const [[low, high], found] = [LIMITS.reproduction, []];
    for (const { name, first, from } of this.starts) {
      const epidemic = name === "R" && variables.has("I") && !this.needed.has(from);
      if (!(epidemic && low < this.numbers.get(from) && this.numbers.get(from) <= high)) continue;
      const problem =
        `${first.typed} is read as the start of R, so write R(0) if you mean that; if it is a ` +
        "reproduction number, remove it";
      found.push(doubtAt(first, problem));
    }
    if (this.missing.length) {
      const [{ first, name, step }, names] = [this.missing[0], this.missing.map((s) => s.name)];
      const problem =
        `${first.typed} is read as a start, but none is given for ${names.join(", ")}, so 0 is ` +
        `used; to choose it, add ${name}_${step} = ...`;
      found.push(doubtAt(first, problem));
    }
    // A printed model has both S0 and S(0).
    const repeated = [...variables].flatMap((x, i) =>
      this.indexed(x).filter(({ from }) => this.numbers.get(from) === start?.[i]),
    );
    const known = new Set([this.step, ...[...this.starts, ...repeated].map(({ from }) => from)]);
    const unused = [...this.values.values()]
      .filter(({ name }) => !this.used.has(name) && !known.has(name))
      .filter(({ name }) => this.looksNeeded(name));
    for (const { name, first } of unused.slice(0, LIMITS.warnings)) {
      const guess = this.guess(name) ?? "check that no term is missing from the equations";
      const problem = `no formula uses ${first.typed}; ${guess}. If it is not needed, remove it`;
      found.push(doubtAt(first, problem));
    }
    const rest = unused.slice(LIMITS.warnings);
    const names = rest.map(({ name }) => name).join(", ");
    return rest.length ? [...found, doubtAt(rest[0].first, `no formula uses ${names}`)] : found;
  }

  /** A helper may be there only to be looked at, as a total or R0 is. */
  looksNeeded(name) {
    return !this.isHelper(name) || (!/^R_?0$/.test(name) && Boolean(this.guess(name)));
  }

  guess(name) {
    if (PATTERNS.rate.test(name) || (name[0] === "d" && this.clock.names.has(name.slice(1)))) {
      return "if it is a rate, write it as the other rates are written";
    }
    if (!this.numbers.has(name)) return null;
    const [, before, after] = name.match(PATTERNS.startName) ?? [];
    const stem = (before ?? after)?.toLowerCase();
    const x = [...this.clock.variables].find((each) => each.toLowerCase() === stem);
    if (x) return `if it is the start of ${x}, write ${x}(0) = ..., and give each variable a start`;
    if (WORDS.steps.includes(name) && !this.clock.discrete) {
      return "if it is the step, give only one step, as a positive number";
    }
    const others = [...this.used].filter((other) => !this.mentions.get(name).includes(other));
    const close = similarName(name, others.sort());
    return close && `if you meant '${close}', correct the name and keep one value`;
  }
}
