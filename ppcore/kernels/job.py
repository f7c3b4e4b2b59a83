"""Running a job in small pieces, which gives progress, Ctrl-C, threads and bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..progress import Progress
from .engines import Engine
from .interpreted import Flags


class Job:
    """`steps` steps of each of `cases` cases."""

    def __init__(self, title: str, cases: int, steps: int) -> None:
        self.cases, self.steps = cases, steps
        self._progress = Progress(cases * steps, title)
        self._stopped = False

    def run(self, work: Callable[[slice], None], engine: Engine) -> None:
        """Call `work` on tiles of cases that together cover them all."""
        # A short job would be over before a thread had started.
        threads = engine.threads if self.cases * self.steps > 500_000 else 1
        # Several tiles a thread even out the load, but each costs a short job too much Python.
        each = min(1 + self.cases * self.steps // 20_000_000, 4) if threads > 1 else 1
        share = -(-self.cases // (each * threads))
        tile = min(engine.tile, -(-share // 32) * 32 if self.cases > 8 else share)
        starts = iter(range(0, self.cases, tile))

        def worker() -> None:
            with np.errstate(all="ignore"):
                while not self._stopped and (start := next(starts, None)) is not None:
                    work(slice(start, min(start + tile, self.cases)))

        with self._progress:
            if threads == 1 or tile >= self.cases:
                worker()
            else:
                self._share(worker, threads)

    def _share(self, worker: Callable[[], None], threads: int) -> None:
        from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

        # No thread outlives the job, so the process can fork safely.
        with ThreadPoolExecutor(threads - 1) as pool:
            try:
                running = {pool.submit(worker) for _ in range(threads - 1)}
                worker()
                while running:
                    done, running = wait(running, 0.1, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    self._progress.advance(0)
            finally:
                self._stopped = True

    def advance(
        self,
        engine: Engine,
        rows: Array,
        arguments: tuple[Any, ...],
        first: int,
        last: int,
        out: Array | None = None,
    ) -> Flags:
        """What the engine does, for any number of steps; it ends early once all have escaped."""
        cases = rows.shape[1]
        negative = np.zeros(cases, dtype=bool)
        fixed, span, at = engine.prepare(arguments, cases), engine.span(cases), first
        while at < last and not self._stopped and not np.isnan(rows[0]).all():
            end = min(at + span, last)
            part = None if out is None else out[:, at - first : end - first]
            negative |= engine.advance(rows, fixed, at, end, part)
            self._progress.advance(cases * (end - at))
            at = end
        if out is not None and not self._stopped:
            out[:, at - first :] = np.nan
        self._progress.advance(cases * (last - at))
        return negative
