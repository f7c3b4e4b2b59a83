import sys
from types import SimpleNamespace

import pytest

from ppcore import progress


@pytest.mark.parametrize(
    ("delay", "setting", "place", "shown"),
    [
        (0, None, "terminal", True),
        (3600, None, "terminal", False),
        (0, "0", "terminal", False),
        (0, None, "file", False),
        (0, "1", "file", True),
        (0, None, "live notebook", True),
        (0, "0", "live notebook", False),
        (0, None, "batch notebook", False),
    ],
)
def test_a_bar_needs_long_work_and_a_watcher(monkeypatch, capsys, delay, setting, place, shown):
    pytest.importorskip("tqdm.auto")  # before IPython is replaced
    monkeypatch.setattr(progress, "DELAY", delay)
    monkeypatch.setenv("PPCORE_PROGRESS", setting or "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    if "notebook" in place:
        request = {"content": {"allow_stdin": place == "live notebook"}}
        shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: request))
        monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    with progress.Progress(4, "claims") as bar:
        bar.advance()
    out, err = capsys.readouterr()
    assert not out and ("claims:  25%" in err if shown else not err)
