"""Find a browser for the tests and the benchmark, which download none."""

import os
import shutil
from pathlib import Path

SETTING = "PPCORE_CHROMIUM"
COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # nothing leaves the machine
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup",  # a second of work per window
]
MISSING = f"no Chromium or Chrome was found; install one, or set {SETTING} to its path"


def find_chromium() -> str | None:
    """The browser that the setting names, or else the first in any of the usual places."""
    if chosen := os.environ.get(SETTING):
        if not (found := shutil.which(chosen)):
            raise ValueError(f"{SETTING} is {chosen!r}, which is not a program; mend or unset it")
        return found
    places = [
        folder / f"{name}.app" / "Contents" / "MacOS" / name
        for folder in (Path("/Applications"), Path.home() / "Applications")
        for name in ("Chromium", "Google Chrome")
    ]
    places += [
        Path(os.environ[root], maker, "Application", "chrome.exe")
        for root in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
        if root in os.environ
        for maker in ("Chromium", "Google/Chrome")
    ]
    return next(filter(None, (shutil.which(str(each)) for each in (*COMMANDS, *places))), None)
