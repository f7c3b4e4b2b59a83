"""``ppcore check``: report on the model in a file."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Iterable
from typing import Any

from ..analysis.compare import compare
from ..analysis.consistency import consistency
from ..analysis.critical_step import critical_step
from ..analysis.fate import fate
from ..analysis.largest_step import largest_step
from ..analysis.modified import limit_notice
from ..display import Table, number
from ..expressions.reader import read
from ..parsing import AnySystem, ReadingWarning, given_step, load, parse, step_size
from ..parsing.files import MAX_BYTES, decode, read_file
from ..schemes import RECOMMENDED, SCHEMES, as_scheme, discretize, step_name
from ..systems.equilibrium import Equilibria
from ..systems.impulsive import ImpulsiveModel
from ..systems.model import Model
from ..systems.scheme import Scheme
from ..systems.trajectory import column


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="equations in plain text or LaTeX, an XPPAUT .ode file, or - for standard input",
    )
    parser.add_argument(
        "--scheme",
        type=_name_or_file,
        metavar="S",
        help=f"one of {', '.join(SCHEMES)}, or a file of difference equations; euler by default",
    )
    parser.add_argument(
        "--step",
        "--h",
        metavar="H",
        help="the step to judge, such as 0.1 or 1/12; without it, the critical steps are listed",
    )
    parser.add_argument(
        "--start",
        nargs="+",
        metavar="X",
        help="the start of the run to compare, such as 450,9 or N=450,P=9; by default the file's",
    )
    parser.add_argument("--time", help="compare up to this time, and not in the long run")
    parser.add_argument("--tolerance", help="the largest error that agrees; 0.05 by default")
    parser.add_argument("--encoding", help="the file's encoding, if it is not detected")


def _name_or_file(text: str) -> str:
    if (name := text.lower().replace("-", "_")) in SCHEMES:
        return name
    if not os.path.exists(text):
        raise argparse.ArgumentTypeError(
            f"{text!r:.80} is neither a file nor a scheme; choose from {', '.join(SCHEMES)}"
        )
    return text


def run(args: argparse.Namespace) -> int:
    """Print the report. The status is 1 if the scheme is not consistent at the step given.

    With a start, a time or a tolerance, it is 1 unless the scheme's run agrees with the ODE's.
    """
    step = None if args.step is None else step_size(args.step)
    given = {"time": args.time, "tolerance": args.tolerance}
    options = {name: _positive(text, name) for name, text in given.items() if text is not None}
    where = "standard input" if args.file == "-" else args.file
    try:
        with warnings.catch_warnings(record=True, action="always", category=ReadingWarning) as said:
            system = _read(args.file, args.encoding)
        for warning in said:
            print(f"ppcore check: {where}: {warning.message}", file=sys.stderr)
        if args.start:
            system = system.with_start(_start(args.start, system))
        if not isinstance(system, Model):
            return _report_map(system, bool(args.scheme or step or options))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the report says it
            scheme = _scheme(system, args.scheme)
            return _report(system, scheme, step, options, bool(args.start or options))
    except ValueError as error:
        raise ValueError(f"{where}: {str(error).removeprefix(f'{where}: ')}") from None
    except OverflowError:
        raise ValueError(f"{where}: the numbers grow too large; rescale the model") from None


def _number(text: str, what: str) -> float:
    try:
        return float(read(text, ()))
    except ValueError:
        raise ValueError(f"{what} must be a number such as 0.5, not {text!r:.40}") from None


def _positive(text: str, name: str) -> float:
    """A positive number, which may be a formula such as 1/12 or a percentage."""
    value = _number(text.removesuffix("%"), f"--{name}") / (100 if text.endswith("%") else 1)
    if value <= 0:
        raise ValueError(f"--{name} must be positive, not {text!r:.40}")
    return value


def _start(words: list[str], system: AnySystem) -> list[float]:
    """A start from ``450,9``, or from ``N=450,P=9``, where the file may give the rest."""
    text = re.sub(r"\s*=\s*", "=", " ".join(words)).strip("()[] ")
    items = [item.rpartition("=") for item in re.split(r"[\s,;]+", text)]
    values = [_number(value, "each value of --start") for _, _, value in items]
    if not any(name for name, _, _ in items):
        return values
    start = {} if system.start is None else dict(enumerate(system.start.tolist()))
    start |= {column(system.variables, item[0]): v for item, v in zip(items, values, strict=True)}
    if missing := [x for i, x in enumerate(system.variables) if i not in start]:
        raise ValueError(f"--start has no value for {missing[0]}; add one, as {missing[0]}=1")
    return [start[i] for i in range(len(start))]


def _read(name: str, encoding: str | None) -> AnySystem:
    if name != "-":
        return load(name, encoding=encoding)
    text, note = decode(sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b"", encoding)
    if note:
        warnings.warn(note, ReadingWarning, stacklevel=1)
    return parse(text)


def _scheme(model: Model, name: str | None) -> Scheme | None:
    if name is None or name in SCHEMES:
        return SCHEMES.get(name or "")
    try:
        return as_scheme(model, read_file(name)[0])
    except ValueError as error:
        raise ValueError(f"the scheme in {name}: {error}") from None


def _report_map(system: AnySystem, has_options: bool) -> int:
    seasonal = isinstance(system, ImpulsiveModel)
    if has_options:
        what = "a map from one season to the next" if seasonal else "a map"
        raise ValueError(
            f"this is {what}, and a scheme, step, time and tolerance apply to a plain ODE; leave "
            "them out to see its fixed points"
        )
    title = "Fixed points" + " of the season map, as each period begins" * seasonal
    print(system, _listed(title, system.equilibria(warn=False)), sep="\n\n")
    if system.start is not None:
        print(f"\nWhere the orbit from {number(system.start)} ends up\n{fate(system)!r}")
    return 0


def _report(
    model: Model, scheme: Scheme | None, step: float | None, options: dict[str, Any], asked: bool
) -> int:
    """The comparison is added if there is a start. It decides the status only if it was `asked`."""
    if asked and model.start is None:
        raise ValueError(
            "a comparison needs a start; add --start, with a value for each of "
            f"{', '.join(model.variables)}"
        )
    recipe, step = scheme or SCHEMES["euler"], step or (given_step(model) if asked else None)
    notice, status = limit_notice(model, recipe), 0
    compared = model.start is not None and (asked or model.start.any())  # an .ode file's may be 0
    parts: list[object]
    if step:
        report = consistency(model, recipe, step)
        # Its last paragraph advises the comparison, which may be about to follow.
        parts = [str(report).rpartition("\n\n")[0] if compared else report]
        status = 0 if report.consistent else 1
    else:
        discretize(model, recipe, 1, step=step_name(model))  # says why it does not fit
        steps = _critical_steps(model, [scheme] if scheme else SCHEMES.values())
        parts = [_listed("Equilibria", model.equilibria(warn=False)), steps, _advice(model)]
    texts = (str(part).removeprefix(notice).strip() for part in (model, *parts))
    print("\n\n".join(filter(None, [notice, *texts])))
    if not compared:
        return status
    agrees = False
    try:
        if step:
            run = compare(model, recipe, step, **options)
            print(f"\n{str(run).removeprefix(notice).strip()}")
            agrees = bool(run.agrees)
        if not (agrees or notice):
            largest = largest_step(model, recipe, **options)
            agrees = largest > 0 and not step
            print(f"\n{_largest(recipe, largest, model, options.get('time'))}")
    except ValueError as error:  # the rest of the report stands
        print(f"\nThe comparison of runs stops here: {error}")
    return int(not agrees) if asked else status


def _largest(scheme: Scheme, step: float, model: Model, time: float | None) -> str:
    when = "in the long run" if time is None else f"up to t = {number(time)}"
    answers = {0: "at no step", float("inf"): "at every step that was tried"}
    steps = answers.get(step, f"at steps below {number(step, 3)}")
    return f"From {number(model.start)}, {scheme.title} follows the ODE {when} {steps}."


def _advice(model: Model) -> str:
    hint = (
        "To check positivity and spurious fixed points too, add a step, such as --step 0.1.\n"
        "To compare a run with the ODE's, as pp.compare does, also give it a start with --start."
    )
    try:
        discretize(model, RECOMMENDED.name, 1, step=step_name(model))
    except ValueError:
        return hint
    return (
        f'The scheme "{RECOMMENDED.name}" keeps positivity, totals, and the equilibria with their '
        "kinds.\nIt does so by shortening a step that is too long, and it may not keep a cycle.\n"
        f"{hint}"
    )


def _listed(title: str, equilibria: Equilibria) -> str:
    return f"{title}\n{equilibria!r}" if equilibria else f"{title}: none. {equilibria.note}".strip()


def _critical_steps(model: Model, schemes: Iterable[Scheme]) -> str:
    """For each scheme, the step at which it first upsets an equilibrium that the ODE does not."""
    states = [
        e.state
        for e in model.equilibria(warn=False)
        if e.feasible and (e.eigenvalues.real <= 0).all()
    ]
    if not states:
        return "No feasible equilibrium in the list is stable, so there is no critical step."
    rows: list[list[object]] = []
    for scheme in schemes:
        name = scheme.name if scheme.name in SCHEMES else scheme.title
        try:
            steps = [critical_step(model, scheme, at=state) for state in states]
        except ValueError as error:
            why = f"does not fit; --scheme {name} says why"
            rows.append([name, None, why if name in SCHEMES else str(error).splitlines()[-1]])
            continue
        least = min(steps)
        rows.append([name, least, None if least == float("inf") else states[steps.index(least)]])
    table = Table(["scheme", "critical step", "equilibrium"], rows)
    return f"Below its critical step, a scheme makes no stable equilibrium unstable\n{table!r}"
