"""Do one job in a fresh process, for the cold-start and scaling tables.

Arguments: the contender, the number of runs and the job's fields. It prints the best run's seconds
and the process's peak memory in bytes.
"""

import re
import resource
import sys
from pathlib import Path

from .clock import now
from .contenders import CONTENDERS
from .jobs import Job

if __name__ == "__main__":
    contender, runs, model, kind, *sizes = sys.argv[1:]
    job, times = Job(model, kind, *map(int, sizes)), []
    for _ in range(int(runs)):
        began = now()
        CONTENDERS[contender](job, 1)
        times.append(now() - began)
    if sys.platform == "linux":  # there, getrusage would count the parent's peak as well
        peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(min(times), peak)
