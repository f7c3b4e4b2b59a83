"""The benchmark's clock: wall time, or with BENCH_CLOCK=cpu, processor time."""

import os
import time

BY_PROCESSOR = os.environ.get("BENCH_CLOCK") == "cpu"


def now() -> float:
    if not BY_PROCESSOR:
        return time.perf_counter()
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
