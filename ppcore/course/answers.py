"""Compare an answer with the right one, and say what to try if it differs."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..display import number
from ..expressions.reader import FormulaError, read, symbol

Test = Callable[..., None]


def _require(name: str, answer: Any) -> None:
    parts = answer if isinstance(answer, list | tuple) else [answer]
    if any(part is None or part is ... for part in parts):
        mend = "Does the function end with `return`?" if "(" in name else "Replace the dots."
        raise AssertionError(f"`{name}` has no value yet. {mend}")


def numbers(name: str, answer: Any, count: int = 1) -> Any:
    """An answer as one number, or as an array of `count`; else an AssertionError with a hint.

    Examples
    --------
    >>> numbers("centre", (40, 20), 2)
    array([40., 20.])
    """
    _require(name, answer)
    wanted = "one number" if count == 1 else f"{count} numbers"
    try:
        values = np.asarray(answer, dtype=complex).ravel()
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size != count:
        raise AssertionError(f"`{name}` should be {wanted}, not {answer!r:.60}.")
    if np.isnan(values).any():
        raise AssertionError(f"`{name}` is NaN. Look for 0/0, or the root or log of a negative.")
    values = values if values.imag.any() else values.real
    return values[0] if count == 1 else values


def expect(
    name: str,
    answer: Any,
    right: Any,
    hint: str,
    *,
    slips: Iterable[tuple[Any, str]] = (),
    within: float = 1e-4,
) -> None:
    """Raise an AssertionError, with a hint but not the right value, if an answer is wrong.

    Parameters
    ----------
    name
        What to call the answer in the hint.
    answer, right
        A number or a list of numbers, as the student has it and as it should be.
    hint
        What to try.
    slips
        Usual wrong values, each with a hint of its own.
    within
        The relative tolerance. The default passes five significant figures.

    Examples
    --------
    >>> expect("limit", 4.0, 0.5, "Solve |1 - 4h| = 1.", slips=[(4, "That is the rate.")])
    Traceback (most recent call last):
    AssertionError: `limit` is 4, which is not right. That is the rate.
    """
    given = numbers(name, answer, np.size(right))

    def matches(value: Any) -> bool:
        return np.allclose(given, value, rtol=within, atol=1e-12)

    if not matches(right):
        advice = next((text for value, text in slips if matches(value)), hint)
        raise AssertionError(f"`{name}` is {number(given)}, which is not right. {advice}")


def formula(name: str, answer: Any, /, **values: float) -> complex:
    """The value of a formula that a student gave as text, which is read and never run.

    Examples
    --------
    >>> formula("limit", "2/r", r=4).real
    0.5
    """
    _require(name, answer)
    if not isinstance(answer, str):
        raise AssertionError(f'`{name}` should be a formula in quotes, such as "sqrt(2*h)".')
    try:
        return complex(read(answer, values).evalf(subs={symbol(k): v for k, v in values.items()}))
    except FormulaError as error:
        problem = str(error)
        if "unknown name" in problem and "to multiply" not in problem:
            problem = problem.partition(";")[0] + ". Write functions as exp(x), log(x) and sqrt(x)."
        raise AssertionError(
            f"`{name}` may use {', '.join(values)}, but cannot be read: {problem}"
        ) from None
    except (ArithmeticError, TypeError, ValueError):
        return complex("nan")


def attempt(test: Test, namespace: Mapping[str, Any]) -> str:
    """Call a test with the variables that it names. The hint if it fails, and "" if not."""
    names = inspect.signature(test).parameters
    if missing := [name for name in names if name not in namespace]:
        return f"`{missing[0]}` is not defined. Run the cell that defines it."
    try:
        with np.errstate(all="ignore"):
            test(*(namespace[name] for name in names))
    except AssertionError as error:
        return str(error) or "An assertion failed."
    except (Exception, SystemExit) as error:
        return f"Checking this answer raised {type(error).__name__}: {error}"
    return ""


class Checks:
    """A notebook's public checks. Calling it with a question's name prints how that one stands.

    Parameters
    ----------
    namespace
        The notebook's ``globals()``.
    **tests
        Each question's tests. A test's arguments name the variables that it needs.

    Examples
    --------
    >>> def halved(h):
    ...     expect("h", h, 0.5, "Halve it.")
    >>> check = Checks({"h": 1}, q1=[halved])
    >>> check("q1")
    ✗ `h` is 1, which is not right. Halve it.
    """

    def __init__(self, namespace: Mapping[str, Any], /, **tests: Sequence[Test]) -> None:
        self._namespace, self._tests = namespace, tests

    def __call__(self, question: str) -> None:
        if question not in self._tests:
            raise ValueError(
                f"there is no check {question!r}; choose from {', '.join(self._tests)}"
            )
        hints = dict.fromkeys(attempt(test, self._namespace) for test in self._tests[question])
        passed = "✓ The public checks pass. The marking tries more cases."
        print("\n".join(f"✗ {hint}" for hint in hints if hint) or passed)
