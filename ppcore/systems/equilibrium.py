"""Equilibria and their kinds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..display import Report, Table, Tabular, bracketed, number
from ..expressions.program import Array
from ..numerics.accuracy import MARGIN, ROUNDING
from . import checks

Kind = Literal["sink", "source", "saddle", "non-hyperbolic"]

#: A Jacobian's entries may be tiny through cancellation, so they are also sized at this multiple.
NEARBY = 1.05
#: The least cosine between left and right eigenvectors that counts. A double eigenvalue's is 0,
#: yet its error is only about the root of the matrix's.
ALIGNED = 1e-6
#: A multiplier whose modulus is this far from 1 seems neutral only beside a huge one.
FAR_FROM_NEUTRAL = 0.5


class IncompleteEquilibriaWarning(UserWarning):
    """A list of equilibria came from a numerical search, or leaves out a continuum or a jump."""


class Roots(NamedTuple):
    """Isolated zeros, whether they are provably all, and any zeros found on a continuum."""

    states: list[Array]
    complete: bool
    continuum: list[Array]
    #: States on a jump in a flow's rates, where the two sides balance.
    sliding: Sequence[Array] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """An equilibrium of a model, or a fixed point of a map.

    Attributes
    ----------
    state
        Where it is.
    eigenvalues
        Those of the Jacobian (for a map, the multipliers), the least stable first. They are NaN
        where it has none, as at 0/0 or on a kink.
    kind
        ``"sink"``, ``"source"``, ``"saddle"`` or, if an eigenvalue is on the boundary of
        stability to within rounding error or is NaN, ``"non-hyperbolic"``.
    oscillatory
        Whether nearby orbits turn or alternate: an eigenvalue is complex, or a multiplier is
        complex or negative.
    """

    state: Array
    eigenvalues: NDArray[np.complex128]
    kind: Kind
    oscillatory: bool

    @property
    def stable(self) -> bool:
        """Whether it is a sink."""
        return self.kind == "sink"

    @property
    def feasible(self) -> bool:
        """Whether no coordinate is negative."""
        return bool((self.state >= 0).all())

    def __repr__(self) -> str:
        return f"<{self.kind} at {number(self.state)}, eigenvalues {number(self.eigenvalues)}>"


class Equilibria(Report, list[Equilibrium], Tabular):
    """A list of equilibria that shows as a table, and has `to_csv` and `to_frame`.

    Attributes
    ----------
    complete
        False if a numerical search, which can miss some, made the list.
    continuum
        Whether there is also a curve or surface of equilibria. Its points are not listed.
    """

    def __init__(
        self, items: Iterable[Equilibrium], variables: tuple[str, ...], roots: Roots, discrete: bool
    ) -> None:
        super().__init__(items)
        self.complete, self.continuum = roots.complete, bool(roots.continuum)
        self._variables, self._discrete, self._sliding = variables, discrete, roots.sliding

    @property
    def note(self) -> str:
        """What the list may leave out, in words; empty if nothing."""
        notes = [
            "There is a continuum of equilibria, which is not listed." * self.continuum,
            "This list comes from a numerical search and may be incomplete." * (not self.complete),
            *(
                f"The rates jump at {number(state)}, and its two sides balance. A solution may "
                "come to rest there by sliding, but it is no equilibrium and is not listed."
                for state in self._sliding
            ),
        ]
        return " ".join(filter(None, notes))

    def nearest(self, state: Any) -> Equilibrium:
        """The equilibrium closest to a state."""
        point = checks.state(state, self._variables, "at")
        if not self:
            raise ValueError(f"no isolated equilibrium was found; check the equations. {self.note}")
        return min(self, key=lambda e: float(np.linalg.norm(e.state - point)))

    def _columns(self) -> list[tuple[str, Any]]:
        size, word = len(self._variables), "multiplier" if self._discrete else "eigenvalue"
        states = np.reshape([e.state for e in self], (-1, size)).T
        spectra = np.reshape([e.eigenvalues for e in self], (-1, size)).T
        return [
            *zip(self._variables, states, strict=True),
            *((name, [getattr(e, name) for e in self]) for name in ("kind", "stable", "feasible")),
            *(
                (f"{word} {i} ({part})", getattr(values, part))
                for i, values in enumerate(spectra, 1)
                for part in ("real", "imag")
            ),
        ]

    def _blocks(self) -> list[Table | str]:
        spectrum = "multipliers" if self._discrete else "eigenvalues"
        rows = [
            [e.state, e.kind + ("" if e.feasible else " (not feasible)"), _pairs(e.eigenvalues)]
            for e in self
        ]
        return [Table([bracketed(self._variables), "kind", spectrum], rows), self.note]


def _pairs(eigenvalues: NDArray[np.complex128]) -> str:
    texts = [(number(z, 5), z.imag > 0) for z in eigenvalues if not z.imag < 0]
    return ", ".join(
        (text.replace(" + ", " ± ") if " + " in text else "±" + text) if pair else text
        for text, pair in texts
    )


def spectrum(
    jacobian: Callable[[Array], Array], state: Array, discrete: bool
) -> tuple[NDArray[np.complex128], Array]:
    """The eigenvalues at a state, least stable first, and how far each is past the boundary.

    That distance is exactly 0 where rounding error could account for it, and NaN where the
    system is not differentiable.
    """
    from scipy.linalg import eig, matrix_balance  # slow to import

    matrix = jacobian(state)
    if not np.isfinite(matrix).all():
        return np.full(len(state), np.nan, dtype=complex), np.full(len(state), np.nan)
    with np.errstate(invalid="ignore"):  # SciPy casts its scale factors, however large, to integers
        matrix = matrix_balance(matrix, permute=False)[0]
    # SciPy's eigenvalues are wrong by a factor if the entries lie beyond 10^±138.
    unit = 2.0 ** (np.frexp(np.abs(matrix).max())[1] - 1)
    values, left, right = eig(matrix / unit, left=True)
    values = values * unit
    nearby = np.nan_to_num(np.diag(jacobian(state * NEARBY)), posinf=0, neginf=0)
    size = max(np.abs(values).max(), np.abs(nearby).max(), float(discrete))
    alignment = np.abs((left.conj() * right).sum(axis=0))
    error = size * ROUNDING / np.maximum(alignment, ALIGNED)
    # An eigenvalue that is a diagonal entry comes from a triangular block and is well conditioned.
    for entry, beside in zip(np.diag(matrix), nearby, strict=True):
        error[values == entry] = ROUNDING * (max(1, abs(entry), abs(beside)) if discrete else size)
    real, imag = (np.where(np.abs(part) > error, part, 0) for part in (values.real, values.imag))
    if discrete:
        real = values.real
    values = real + 1j * imag
    excess = np.abs(values) - 1 if discrete else real
    excess = np.where(np.abs(excess) > error, excess, 0.0)
    order = np.lexsort((-imag, -excess))
    return values[order], excess[order]


def describe(jacobian: Callable[[Array], Array], state: Array, discrete: bool) -> Equilibrium:
    """Classify the equilibrium at `state`."""
    return classified(state, *spectrum(jacobian, state, discrete), discrete)


def classified(
    state: Array, values: NDArray[np.complex128], excess: Array, discrete: bool
) -> Equilibrium:
    """The equilibrium that has this `spectrum`."""
    kind: Kind = "saddle"
    # A multiplier that is lost in the rounding of a huge one cannot unmake a saddle.
    far = np.abs(np.abs(values) - 1) > FAR_FROM_NEUTRAL
    lost = discrete & far & (excess < 0).any() & (excess > 0).any()
    if not ((np.abs(excess) > 0) | lost).all():
        kind = "non-hyperbolic"
    elif (excess < 0).all():
        kind = "sink"
    elif (excess > 0).all():
        kind = "source"
    turns = (np.abs(values.imag) > 0).any() or (
        discrete and (values.real < -MARGIN * ROUNDING).any()
    )
    return Equilibrium(state.copy(), values, kind, bool(turns))
