"""Refuse a result that cannot fit, before any work is done."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

# Any machine has this many bytes, and asking the system would slow a small job.
_ALWAYS_FITS = 2**26
# From so many bytes on, a size is stated as a power of ten.
_TOO_LONG_TO_READ = 10**21


def require(size: int, mend: str) -> None:
    """Raise a ValueError if `size` bytes are more than this process can have."""
    if size > _ALWAYS_FITS and size > (free := available()):
        raise ValueError(
            f"the result would take {_gigabytes(size)}, but only {_gigabytes(free)} of memory is "
            f"available; {mend}"
        )


def available() -> int:
    """The least of the limits that the system makes known, in bytes."""
    limits = [sys.maxsize]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path, pattern, unit in (
        ("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024),
        ("/proc/self/limits", r"Max address space\s*(\d+)", 1),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),  # a container's, as on Binder
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", r"(\d+)", 1),
    ):
        with suppress(OSError):
            text = Path(path).read_text(encoding="utf-8")
            limits += [int(n) * unit for n in re.findall(pattern, text)]
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its size, then total and free memory
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            limits.append(status[2])
    return min(limits)


def _gigabytes(size: int) -> str:
    if size < _TOO_LONG_TO_READ:
        return f"{size / 10**9:,.1f} GB"
    return f"about 10^{len(str(size)) - 10} GB"
