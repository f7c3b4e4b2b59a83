"""How long each explorer of the built book takes to redraw, in Chromium.

Run ``python -m benchmarks.explorers [SITE]`` after ``make book``.
"""

import argparse
import statistics
import sys
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from ppcore import Table
from tools import ROOT
from tools.chromium import FLAGS, MISSING, find_chromium

#: Milliseconds allowed for a redraw, with formulas and with frames.
BUDGETS = {False: 16, True: 100}
MOVES = 30

# Each move is a real input event to a neighbouring position, so no cached result can serve it.
# Reading a pixel back makes the browser paint what it would otherwise leave for later.
_TIME = """(element, moves) => {
  const app = element.explorer;
  const canvases = [...element.querySelectorAll("canvas")];
  const times = [...element.querySelectorAll("input[type=range]")].map((slider) => {
    const first = Number(slider.value);
    const taken = Array.from({ length: moves }, (_, k) => {
      slider.value = first + (k % 2) * (first ? -1 : 1);
      const start = performance.now();
      slider.dispatchEvent(new Event("input"));
      app.draw();
      for (const canvas of canvases) canvas.getContext("2d").getImageData(0, 0, 1, 1);
      return performance.now() - start;
    });
    app.show(structuredClone(app.spec.view));
    return [slider.getAttribute("aria-label"), taken];
  });
  return { name: app.spec.name, frames: "frames" in app.spec, times };
}"""


def measure(site: Path, chromium: str) -> list[list[Any]]:
    """For each explorer, its slowest slider, that slider's median time and the budget."""
    rows = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
        for path in sorted(site.rglob("*.html")):
            if 'class="pp-explorer"' not in path.read_text(encoding="utf-8"):
                continue
            page.goto(path.resolve().as_uri())
            page.evaluate("window.MathJax?.startup?.promise")
            for element in page.locator(".pp-live").all():
                found = element.evaluate(_TIME, MOVES)
                medians = [(statistics.median(taken), label) for label, taken in found["times"]]
                time, slider = max(medians, default=(0, "none"))
                name = path.relative_to(site).with_suffix("").as_posix()
                rows.append([name, found["name"], slider, time, BUDGETS[found["frames"]]])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", nargs="?", type=Path, default=ROOT / "_build" / "html")
    site = parser.parse_args().site
    if not (site / "index.html").is_file():
        sys.exit(f"{site} holds no built book; run make book")
    rows = measure(site, find_chromium() or sys.exit(MISSING))
    print(Table(["page", "explorer", "slowest slider", "median (ms)", "budget (ms)"], rows, 2))
    if any(time > budget for *_, time, budget in rows):
        sys.exit("An explorer is over its budget.")


if __name__ == "__main__":
    main()
