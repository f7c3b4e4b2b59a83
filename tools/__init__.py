"""What builds and maintains the book. None of it ships in the package."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# A progress bar must not end up in a page or a stored output. Kernels inherit this.
os.environ["PPCORE_PROGRESS"] = "0"
