"""A progress bar that appears only once work has proved long, and only if someone is watching.

``PPCORE_PROGRESS=0`` in the environment turns it off, and ``=1`` shows it even in a log file.
"""

import os
import sys
import threading
import time
from typing import Any, Self

#: Seconds of work before a bar appears.
DELAY = 1.0


class Progress:
    """Counts work towards `total`. Any thread may count; the one that made it does the drawing.

    >>> with Progress(3, "claims") as progress:
    ...     for _ in range(3):
    ...         progress.advance()
    """

    def __init__(self, total: int, title: str) -> None:
        self.total, self.title, self.done = total, title, 0
        self._began, self._owner = time.monotonic(), threading.get_ident()
        self._lock = threading.Lock()
        self._bar: Any = None

    def advance(self, amount: int = 1) -> None:
        """Count some more work as done."""
        with self._lock:
            self.done += amount
        if threading.get_ident() != self._owner:
            return
        if self._bar is not None:
            self._bar.update(self.done - self._bar.n)
        elif time.monotonic() - self._began >= DELAY and self.done < self.total and _watched():
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=self.title,
                total=self.total,
                initial=self.done,
                leave=False,
                miniters=1,
                bar_format="{l_bar}{bar}| {remaining} left",
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def _watched() -> bool:
    if (setting := os.environ.get("PPCORE_PROGRESS")) in ("0", "1"):
        return setting == "1"
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        # A live front end offers to answer input(); tools that run notebooks in batch do not.
        request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
        return bool(request.get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()
