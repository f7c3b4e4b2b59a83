"""Check that the contenders compute the same thing, before any of them is timed."""

from dataclasses import replace

import numpy as np

from .contenders import CONTENDERS, ours
from .jobs import Job


def check(job: Job, contender: str) -> None:
    """Stop the benchmark if a contender's result for this job is not ppcore's."""

    def results(job: Job) -> tuple[np.ndarray, np.ndarray]:
        expected, found = ours(job, "numba"), CONTENDERS[contender](job, 1)
        if job.kind == "exponent":
            return expected, found
        # The peer leaves out an orbit's start and all but the first variable of a diagram.
        return expected[-len(found) :, ..., : found.shape[-1]], found

    def require(same: np.ndarray, share: float, what: str) -> None:
        if not same.size or same.mean() < share:
            raise SystemExit(f"{contender} disagrees with ppcore on {what} of {job}")

    if job.kind == "orbit":
        short = replace(job, steps=min(job.steps, 10**6))
        return require(np.isclose(*results(short), rtol=1e-6, atol=0), 1, "the rows")
    # Chaos magnifies rounding, so long runs can be compared only where orbits are not chaotic,
    # and a few of even those get there through a chaotic transient.
    regular = ours(replace(job, kind="exponent"), "numba") < 1e-3
    expected, found = (result[regular] for result in results(job))
    if job.kind == "exponent":  # each starts from its own tangent vector
        return require(np.abs(expected - found) < 10 / job.steps, 0.98, "the exponents")
    require(np.isclose(expected, found, rtol=1e-6).all(axis=(1, 2)), 0.98, "the kept states")
    expected, found = results(replace(job, steps=5, keep=5))
    require(np.isclose(expected, found, rtol=1e-9, atol=0), 1, "the first steps")
