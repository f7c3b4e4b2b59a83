"""What every system offers, whether formulas or a solver lie behind it."""

import copy
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from ..expressions.program import Array
from . import checks
from .equilibrium import Equilibria, IncompleteEquilibriaWarning, Roots, describe


class System(ABC):
    """An immutable dynamical system with named variables and parameters.

    An analysis serves every kind of system if it uses only what is here: the public names, and the
    interface of `discrete`, `arguments`, `sizes`, `evaluate`, `linearise`, `jacobian_at` and
    `roots`. That interface checks no state and is not for users. `SymbolicSystem` adds the formulas
    to it, and `Iterated` the running of a map. An underscored name belongs to a class and its
    subclasses.
    """

    #: Whether it advances in whole steps.
    discrete: ClassVar[bool]
    _variables: tuple[str, ...]
    _params: dict[str, float]
    _start: tuple[float, ...] | None = None

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def _copy(self, **fields: Any) -> Self:
        other = copy.copy(self)
        other.__dict__.update(fields)
        return other

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; use with_params for a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        return (frozenset(self._params.items()),)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the state's entries, in order."""
        return self._variables

    @property
    def params(self) -> Mapping[str, float]:
        """The parameters' values, read-only."""
        return MappingProxyType(self._params)

    @property
    def start(self) -> Array | None:
        """The starting values that its text gave, in the order of the state, or None."""
        return None if self._start is None else np.array(self._start)

    def with_start(self, x0: Any) -> Self:
        """A copy with other starting values, or with none. They play no part in ``==``."""
        start = None if x0 is None else tuple(checks.state(x0, self.variables).tolist())
        return self._copy(_start=start)

    def with_params(self, /, **values: float) -> Self:
        """A copy with some parameters changed; write ``**{"lambda": 2}`` for a Python keyword."""
        changed = {name: checks.real(value, f"parameter {name}") for name, value in values.items()}
        self.arguments(changed)  # refuses what the system cannot take
        return self._copy(_params=self._params | changed)

    def latex(self) -> str:
        """The equations as a LaTeX ``aligned`` environment. A raised + marks a jump's new value."""
        lines = " \\\\[4pt]\n".join(self._latex_lines())
        return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"

    def _latex_lines(self) -> list[str]:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"

    def equilibria(self, *, warn: bool = True) -> Equilibria:
        """Every real isolated equilibrium, sorted by state.

        Warns if the list came from a numerical search, or if there is also a continuum. With
        ``warn=False`` that is said only in the list's ``note``.
        """
        found = self._equilibria()
        if warn and found.note:
            warnings.warn(found.note, IncompleteEquilibriaWarning, stacklevel=2)
        return found

    def _equilibria(self) -> Equilibria:
        roots = self.roots()
        states = sorted(roots.states, key=lambda state: [float(f"{v:.9g}") for v in state])
        points = (describe(self.jacobian_at, state, self.discrete) for state in states)
        return Equilibria(points, self.variables, roots, self.discrete)

    def arguments(self, over: Mapping[str, Any] | None = None) -> tuple[Any, ...]:
        """The parameters for `evaluate`, with numbers or arrays in place of some parameters."""
        for name in over or {}:
            if name not in self._params:
                known = ", ".join(self._params)
                mend = f"choose from {known}" if known else "this system has none"
                raise ValueError(f"there is no parameter {name!r}; {mend}")
        return tuple({**self._params, **(over or {})}.values())

    def sizes(self, arguments: tuple[Any, ...] | None = None) -> Array:
        """The size that the formulas suggest for each variable. A scheme's map has its model's."""
        raise NotImplementedError

    @abstractmethod
    def roots(self) -> Roots:
        """The states of the equilibria."""

    @abstractmethod
    def evaluate(self, state: Any, arguments: tuple[Any, ...] | None = None) -> Array:
        """Rates (a flow) or next states (a map), of shape (n, ...), for states of that shape."""

    @abstractmethod
    def linearise(
        self, state: Any, arguments: tuple[Any, ...] | None = None
    ) -> tuple[Array, Array]:
        """What `evaluate` gives, and its Jacobian of shape (n, n, ...)."""

    def jacobian_at(self, state: Any) -> Array:
        """The Jacobian at one state; where the formulas give 0/0, its limit if there is one."""
        return self.linearise(state)[1]
