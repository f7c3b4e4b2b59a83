"""Running a job in small pieces, which gives progress, Ctrl-C, threads and bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..progress import Progress
from .engines import BLOCK, Engine
from .interpreted import Flags

# A job of fewer steps in all would be over before a thread had started.
_WORTH_THREADS = 500_000
# Several tiles a thread even out the load, but each costs some Python. So a thread gets one more
# tile for each so many steps, up to a limit.
_WORTH_A_TILE, _MOST_TILES = 20_000_000, 4
# So few cases are shared out singly, and not in whole blocks, so that each thread gets some.
_FEW_CASES = 8
# Seconds between looks at progress and Ctrl-C, while waiting for the other threads.
_POLL = 0.1


class Job:
    """`steps` steps of each of `cases` cases."""

    def __init__(self, title: str, cases: int, steps: int) -> None:
        self.cases, self.steps = cases, steps
        self._progress = Progress(cases * steps, title)
        self._stopped = False

    def run(self, work: Callable[[slice], None], engine: Engine | None = None) -> None:
        """Call `work` on tiles of cases that together cover them all; with no engine, singly."""
        steps = self.cases * self.steps
        most, threads = (engine.tile, engine.threads) if engine else (1, 1)
        threads = threads if steps > _WORTH_THREADS else 1
        each = min(1 + steps // _WORTH_A_TILE, _MOST_TILES) if threads > 1 else 1
        each = max(each, -(-self.cases // (most * threads)))  # so that no thread is left idle
        share = -(-self.cases // (each * threads))
        tile = min(most, -(-share // BLOCK) * BLOCK if self.cases > _FEW_CASES else share)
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

    def count(self, steps: int) -> None:
        """Show the progress of steps that were taken without `advance`."""
        self._progress.advance(steps)

    def _share(self, worker: Callable[[], None], threads: int) -> None:
        from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

        # No thread outlives the job, so the process can fork safely.
        with ThreadPoolExecutor(threads - 1) as pool:
            try:
                running = {pool.submit(worker) for _ in range(threads - 1)}
                worker()
                while running:
                    done, running = wait(running, _POLL, FIRST_EXCEPTION)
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
