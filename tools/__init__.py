"""What builds and maintains the book. None of it ships in the package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
