"""What builds and maintains the book. None of it ships in the package."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# A progress bar must not end up in a page or a stored output. Kernels inherit this.
os.environ["PPCORE_PROGRESS"] = "0"
# The matrices are tiny and the notebooks run side by side, so more threads only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
