"""The limits that keep reading quick, whatever the text. They may be raised, but never lowered."""

import sys
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

import sympy as sp

T = TypeVar("T")

#: Characters in a whole model, in one formula, and in one name or number.
MAX_TEXT = 50_000
MAX_LENGTH = 10_000
MAX_WORD = 100
#: Equations, parameters and helpers in a model.
MAX_DEFINITIONS = 2_000
#: Brackets, functions and powers inside one another.
MAX_NESTING = 40
#: An exponent, or the product of nested ones: as written, and once values and helpers are put in.
MAX_EXPONENT = 100
MAX_FULL_EXPONENT = 10_000
#: Names, numbers and operations in a formula with its helpers written out.
MAX_PIECES = 100_000
#: The size of a number and of its reciprocal, and the binary digits of an exact fraction.
MAX_NUMBER = 1e300
MAX_BITS = 2_000

_MOST_CALLS = 400_000
_CALLS_PER_STEP = 150
_ARITHMETIC = frozenset({"__add__", "__mul__", "_eval_power"})


class Exhausted(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def bits(number: sp.Rational) -> int:
    """The whole part of log₂ of the numerator or denominator, whichever is larger."""
    return int(max(abs(number.p), number.q).bit_length() - 1)


class Effort:
    """An allowance for the algebra that SymPy does, unasked, as it builds a formula.

    No list of limits foresees it all: SymPy turns exp(10^9*log(3)) into a power of 3, and
    splits cosh(sqrt(cosh(…))) into real and imaginary parts. Unlike `algebra.within`, this counts
    calls, so a slow machine reads what a fast one does. It also stops a huge power of an integer
    before it starts, since nothing can interrupt one.
    """

    def __init__(self) -> None:
        self.left = _MOST_CALLS

    def step(self, work: Callable[[], T]) -> T:
        """Do one step of the work, or raise `Exhausted`."""
        self.left = min(self.left + _CALLS_PER_STEP, _MOST_CALLS)
        previous = sys.gettrace()
        sys.settrace(self._watch)
        try:
            return work()
        finally:
            sys.settrace(previous)

    def _watch(self, frame: FrameType, event: str, arg: Any) -> None:
        self.left -= 1
        code = frame.f_code
        if code.co_name in _ARITHMETIC:
            first, *others = (*frame.f_locals.values(), None)
            if isinstance(first, sp.Rational):
                if bits(first) > 10 * MAX_BITS:
                    raise Exhausted
                if code.co_name == "_eval_power" and isinstance(others[0], sp.Rational):
                    self.left -= bits(first) * abs(others[0].p)
        # An exception raised in a finaliser or a closing generator would be swallowed.
        if (
            self.left < 0
            and not code.co_flags & CO_GENERATOR
            and str(frame.f_globals.get("__name__")).startswith(("sympy", "mpmath"))
        ):
            raise Exhausted
