"""``python -m ppcore`` is the ``ppcore`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
