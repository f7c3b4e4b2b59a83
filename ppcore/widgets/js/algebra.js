// Small dense matrices, stored row by row. A complex number is [real, imaginary].

export const modulus = (z) => Math.hypot(z[0], z[1]);
export const largest = (values) => values.reduce((most, v) => Math.max(most, Math.abs(v)), 0);
export const finite = (values) => values.every(Number.isFinite);
export const indices = (n) => Array.from({ length: n }, (_, i) => i);

const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const times = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const scaled = (a, k) => [a[0] * k, a[1] * k];
const conjugate = (a) => [a[0], -a[1]];

/** A ratio of real polynomials, each with its constant term first, at the complex number z. */
export function rational(polynomials, z) {
  const [top, bottom] = polynomials.map((coefficients) =>
    coefficients.reduceRight((sum, c) => plus(times(sum, z), [c, 0]), [0, 0]),
  );
  return scaled(times(top, conjugate(bottom)), 1 / (bottom[0] ** 2 + bottom[1] ** 2));
}

/** Overwrite b with the solution of a·x = b, and spoil a. False if a is singular. */
export function solveLinear(a, b) {
  const n = b.length;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) {
      if (Math.abs(a[i * n + k]) > Math.abs(a[best * n + k])) best = i;
    }
    if (!a[best * n + k]) return false;
    for (let j = 0; j < n && best !== k; j++) {
      const held = a[k * n + j];
      a[k * n + j] = a[best * n + j];
      a[best * n + j] = held;
    }
    [b[k], b[best]] = [b[best], b[k]];
    for (let i = k + 1; i < n; i++) {
      const factor = a[i * n + k] / a[k * n + k];
      for (let j = k; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
      b[i] -= factor * b[k];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) b[i] -= a[i * n + j] * b[j];
    b[i] /= a[i * n + i];
  }
  return true;
}

/** The eigenvalues of a real n × n matrix; NaN if an entry is not finite. */
export function eigenvalues(matrix, n) {
  if (!finite(matrix)) return indices(n).map(() => [NaN, NaN]);
  const at = (i, j) => matrix[i * n + j];
  if (n === 2 && matrix[1] && matrix[2]) { // the usual case, which a scan repeats hundreds of times
    const [a, b, c, d] = matrix;
    const [mean, square] = [(a + d) / 2, ((a - d) / 2) ** 2 + b * c];
    const root = Math.sqrt(Math.abs(square));
    return [root, -root].map((part) => (square < 0 ? [mean, part] : [mean + part, 0]));
  }
  const found = [];
  let rest = indices(n);
  // An absent species leaves a row that is empty off the diagonal, so its eigenvalue is exact.
  const alone = (i) =>
    rest.every((j) => j === i || !at(i, j)) || rest.every((j) => j === i || !at(j, i));
  for (let i; (i = rest.find(alone)) !== undefined; ) {
    found.push([at(i, i), 0]);
    rest = rest.filter((j) => j !== i);
  }
  const block = balanced(rest.map((i) => rest.map((j) => at(i, j))));
  return found.concat(shiftedQR(block.map((row) => row.map((entry) => [entry, 0]))));
}

/** Rescale the variables, whose sizes can differ by decades, so that rounding hurts none. */
function balanced(a) {
  for (let sweep = 0; sweep < 4 && a.length > 2; sweep++) {
    a.forEach((row, i) => {
      const across = largest(row.filter((_, j) => j !== i));
      const down = largest(a.map((other, j) => (j === i ? 0 : other[i])));
      const factor = 2 ** Math.round(Math.log2(across / down) / 2);
      a.forEach((other, j) => {
        other[i] *= factor;
        row[j] /= factor;
      });
    });
  }
  return a;
}

/** The eigenvalues of the last 2 × 2 block, the one nearer its corner first. */
function cornerPair(m) {
  const [[a, b], [c, d]] = m.slice(-2).map((row) => row.slice(-2));
  const mean = scaled(plus(a, d), 0.5);
  const half = scaled(minus(a, d), 0.5);
  const square = plus(times(half, half), times(b, c));
  const major = Math.sqrt((modulus(square) + Math.abs(square[0])) / 2);
  const minor = major && square[1] / (2 * major);
  const root = square[0] >= 0 ? [major, minor] : [minor, major];
  const pair = [plus(mean, root), minus(mean, root)];
  return pair.sort((p, q) => modulus(minus(p, d)) - modulus(minus(q, d)));
}

function shiftedQR(m) {
  const found = [];
  const size = largest(m.flat(2));
  for (let tries = 1; m.length > 2; tries++) {
    const last = m.length - 1;
    const coupling = largest(m[last].slice(0, last).flat());
    if (coupling <= 1e-16 * size || tries > 200) {
      found.push(m[last][last]);
      m = m.slice(0, last).map((row) => row.slice(0, last));
      tries = 0;
    } else {
      // An odd shift now and then breaks the cycles that symmetric food webs can cause.
      stepQR(m, tries % 12 ? cornerPair(m)[0] : plus(m[last][last], [coupling, 0.7 * coupling]));
    }
  }
  return m.length ? found.concat(cornerPair(m)) : found;
}

/** Factor m − shift as QR by Givens rotations, and replace m by RQ + shift. */
function stepQR(m, shift) {
  const n = m.length;
  const turns = [];
  const turn = (c, s, u, v) => [
    plus(times(conjugate(c), u), times(conjugate(s), v)),
    minus(times(c, v), times(s, u)),
  ];
  m.forEach((row, i) => (row[i] = minus(row[i], shift)));
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n; i++) {
      if (!modulus(m[i][k])) continue;
      const length = Math.hypot(...m[k][k], ...m[i][k]);
      const [c, s] = [scaled(m[k][k], 1 / length), scaled(m[i][k], 1 / length)];
      for (let j = k; j < n; j++) [m[k][j], m[i][j]] = turn(c, s, m[k][j], m[i][j]);
      m[i][k] = [0, 0];
      turns.push([k, i, conjugate(c), conjugate(s)]);
    }
  }
  for (const [k, i, c, s] of turns) {
    for (const row of m) [row[k], row[i]] = turn(c, s, row[k], row[i]);
  }
  m.forEach((row, i) => (row[i] = plus(row[i], shift)));
}

/**
 * Eigenvalues, least stable first, and how far the first is past the boundary of stability.
 * That excess is exactly 0 where rounding could account for it.
 */
export function spectrum(values, discrete) {
  const error = 1e-12 * Math.max(discrete ? 1 : 0, ...values.map(modulus));
  const clean = (part) => (Math.abs(part) <= error ? 0 : part);
  const excess = (z) => clean(discrete ? modulus(z) - 1 : z[0]);
  const sorted = values
    .map((z) => [discrete ? z[0] : clean(z[0]), clean(z[1])])
    .sort((p, q) => clean(excess(q) - excess(p)) || q[1] - p[1]);
  return { values: sorted, excess: excess(sorted[0]) };
}
