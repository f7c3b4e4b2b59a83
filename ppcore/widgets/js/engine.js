// From a view (parameter values, start, schemes, duration) to every number that is drawn.
import { indices, spectrum } from "./algebra.js";
import { Equilibria, lateMean } from "./equilibria.js";
import { flagged, iterate, solveFlow } from "./paths.js";
import { criticalStep, rateBound, spectrumByStep } from "./stability.js";

/** The code comes from ppcore.expressions.javascript, and holds no name that a user chose. */
const compile = (code) => code && new Function("x", "p", "out", code);

/** A cache of one result, so that moving the step does not solve the ODE again. */
function remembered() {
  let [last, result] = [null, null];
  return (inputs, work) => {
    const key = String(inputs);
    if (key !== last) [result, last] = [work(), key];
    return result;
  };
}

export const makeEngine = (spec) => (spec.frames ? framesEngine : formulaEngine)(spec);

function formulaEngine(spec) {
  const { system, step } = spec;
  const n = spec.variables.length;
  const pick = (uses, values) => uses.map((i) => values[i]);
  const rates = compile(system.rates);
  const [factors, linear] = [compile(system.branches.code), compile(system.linear)];
  const finder = new Equilibria(spec, factors, linear, pick(system.uses, spec.view.values));
  const maps = spec.maps.map((map) => ({
    ...map,
    advance: compile(map.code),
    linear: compile(map.linear),
    remember: remembered(),
  }));
  const [rememberFlow, rememberPoints] = [remembered(), remembered()];
  const slider = spec.sliders.find(({ index }) => index === step);

  /** The multipliers at this step, their track along the slider, and the critical step. */
  function stability(map, point, values, argumentsAt) {
    const spectrumAt = spectrumByStep(map, point, argumentsAt);
    const others = values.filter((_, i) => i !== step);
    const known = map.remember([others, point.state], () => {
      const along = indices(49).map((k) => slider.low * (slider.high / slider.low) ** (k / 48));
      const track = along.map((h) => spectrumAt(h)?.values ?? []);
      const safe = map.scheme === "nsfd" && point.excess < 0; // it keeps every sink
      return { track, critical: safe ? Infinity : criticalStep(spectrumAt, point) };
    });
    const multipliers = spectrumAt(values[step]);
    const missed = multipliers?.excess > 1e-9 && values[step] < known.critical;
    const critical = missed ? criticalStep(spectrumAt, point, values[step]) : known.critical;
    return { multipliers, track: known.track, critical };
  }

  return (view) => {
    const { values, x0 } = view;
    const p = pick(system.uses, values);
    const h = step === null ? 1 : values[step];
    const wanted = Math.max(view.steps ?? 1, Math.ceil((view.time ?? 0) / h - 1e-9));
    const steps = Math.min(wanted, spec.maxSteps);
    const end = view.time ?? steps * h;
    const points = rememberPoints(p, () => finder.all(p));
    const solve = () => solveFlow(rates, system.perCapita, p, x0, end);
    const flow = rates ? rememberFlow([p, x0, end], solve) : null;
    const sides = [view.scheme, view.compare]
      .filter((key) => key !== null)
      .map((key) => {
        const map = maps.find((each) => each.key === key);
        const constants = map.scheme === "nsfd" ? [rateBound(points)] : [];
        const argumentsAt = (size) =>
          map.uses.map((i) => (i === step ? size : values[i])).concat(constants);
        const now = Float64Array.from(argumentsAt(h));
        const orbit = iterate(map.advance, now, x0, steps);
        return { map, constants, argumentsAt, orbit, image: (x) => image(map, now, x) };
      });
    const point = finder.chosen(points, p, lateMean(flow ?? sides[0].orbit, n));
    for (const side of point ? sides : []) {
      const own = flow && stability(side.map, point, values, side.argumentsAt);
      Object.assign(side, own ?? { multipliers: point });
    }
    return { h, end, steps, cut: wanted > steps, flow, points, point, sides };
  };
}

function image(map, p, x) {
  const out = [0];
  map.advance([x], p, out);
  return out[0];
}

/** A map without formulas: look up the frame that Python computed for the slider's stop. */
function framesEngine(spec) {
  const { stops, points, root } = spec.frames;
  const [n, { steps }] = [spec.variables.length, spec.view];
  const bytes = Uint8Array.from(atob(spec.frames.orbits), (letter) => letter.charCodeAt(0));
  const packed = new DataView(bytes.buffer);
  const size = (steps + 1) * n;
  const number = (i) => packed.getFloat32(4 * i, true) ** root; // an odd power keeps the sign
  const unpack = (frame) => Float64Array.from(indices(size), (i) => number(frame * size + i));
  const orbits = stops.map((_, frame) => flagged(unpack(frame), n));
  const track = points.map((point) => (point ? spectrum(point.multipliers, true).values : []));
  return (view) => {
    const frame = stops.indexOf(view.values[spec.sliders[0].index]);
    const found = points[frame];
    const point = found && {
      state: found.state,
      feasible: found.state.every((x) => x >= 0),
      ...spectrum(found.multipliers, true),
    };
    const sides = [{ map: spec.maps[0], orbit: orbits[frame], multipliers: point, track }];
    return { h: 1, end: steps, steps, flow: null, points: [], point, sides, everyOrbit: orbits };
  };
}
