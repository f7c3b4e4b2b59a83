"""Every page and every explorer of the built book.

Setting a page's maths is the costly part, so each is opened once and looked at in every way.
"""

import re
from collections import defaultdict
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.support import Tab

EXPLORER = re.compile(r'<div class="pp-explorer">.*?</script></div>', re.DOTALL)
# What axe-core is not asked about, and why.
UNCHECKED = {}
RULES_OFF = {}


@pytest.fixture(scope="module")
def pages(site):
    """Each page's text, by its path in the site. The root only redirects."""
    paths = [path.relative_to(site) for path in sorted(site.rglob("*.html"))]
    kept = [p for p in paths if not p.parts[0].startswith("_") and p.as_posix() != "index.html"]
    return {path.as_posix(): (site / path).read_text(encoding="utf-8") for path in kept}


@pytest.fixture(scope="module")
def faults(browser, hosted, pages):
    """What is wrong with the hosted pages on a phone, by kind."""
    found, tab = defaultdict(list), Tab(browser, width=380, color_scheme="light")

    @contextmanager
    def noting(kind, name):
        try:
            yield
        except AssertionError as error:
            found[kind].append(f"{name}: {error}")

    for name, text in pages.items():
        page = tab.go(hosted + name).page
        page.evaluate("window.MathJax?.startup?.promise")
        with noting("maths", name):
            assert page.evaluate(BAD_MATHS) == []
        with noting("width", name):
            assert page.evaluate("document.documentElement.scrollWidth") <= 380
        with noting("explorers", name):
            assert len(tab.explorers) == len(EXPLORER.findall(text))
            for explorer in tab.explorers:
                exercise(explorer)
        found["access"] += [f"{name}: {fault}" for fault in inaccessible(page)]
        found["errors"] += [f"{name}: {error}" for error in tab.errors]
        found["hosts"] += [f"{name}: {address}" for address in tab.foreign]
        tab.errors.clear()
        tab.foreign.clear()
    return found


# MathJax marks bad TeX as an error, an unknown macro in red, and leaves the rest unset.
BAD_MATHS = """[
  ...document.querySelectorAll("mjx-merror, mjx-assistive-mml [mathcolor=red]"),
  ...document.querySelectorAll(".math:not(:has(mjx-container))"),
].map((element) => element.textContent)"""


def exercise(explorer):
    """Move each slider and press each preset, and check the numbers on the way."""
    spec = explorer.spec
    explorer.check()
    for slider in explorer.element.get_by_role("slider").all():
        before = explorer.pictures
        slider.press("PageDown" if slider.input_value() != "0" else "PageUp")
        assert explorer.pictures != before, f"{slider.get_attribute('aria-label')} drew nothing new"
    explorer.check()
    for preset in spec["presets"]:
        explorer.press(preset["label"])
        assert explorer.view.items() >= preset["view"].items()
        explorer.check()


def inaccessible(page):
    """axe-core's findings in the light theme, and those on contrast in the dark one."""
    scope = {"exclude": list(UNCHECKED)}
    rules = {rule: {"enabled": False} for rule in RULES_OFF}
    page.evaluate(Axe().axe_script)
    for theme, options in (("light", {"rules": rules}), ("dark", {"runOnly": ["color-contrast"]})):
        arguments = [theme, scope, options | {"resultTypes": ["violations"]}]
        yield from page.evaluate(AUDIT, arguments)


AUDIT = """async ([theme, scope, options]) => {
  document.documentElement.dataset.theme = theme;
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  for (const transition of document.getAnimations()) transition.cancel();
  const { violations } = await axe.run(scope, options);
  return violations.map(({ id, nodes }) =>
    `${id} in the ${theme} theme, ${nodes.length} times, first at ${nodes[0].target}`);
}"""


@pytest.mark.parametrize(
    "kind",
    [
        pytest.param("errors", id="no page logs an error"),
        pytest.param("hosts", id="no page asks another host"),
        pytest.param("maths", id="all maths is set"),
        pytest.param("width", id="no page scrolls sideways on a phone"),
        pytest.param("explorers", id="explorers move and agree with Python"),
        pytest.param("access", id="axe-core finds nothing in either theme"),
    ],
)
def test_the_hosted_book(faults, kind):
    assert not faults[kind], "\n".join(faults[kind])


def test_explorers_move_and_their_links_open_from_a_folder(visit, site, pages):
    tab = visit((site / "index.html").as_uri())
    tab.page.wait_for_selector(".pp-live")  # the front page opens with one
    for name in (name for name, text in pages.items() if EXPLORER.search(text)):
        for explorer in tab.go((site / name).as_uri()).explorers:
            before = explorer.pictures
            explorer.element.get_by_role("slider").first.press("End")
            assert explorer.pictures != before, name
    view = explorer.view
    restored = tab.go(explorer.link()).explorers[-1]
    assert restored.view == view


def test_an_explorer_adds_under_200_kb(site, pages):
    shared = sum((site / "_static" / f"explorer.{kind}").stat().st_size for kind in ("js", "css"))
    for name, text in pages.items():
        sizes = [shared + len(each.encode()) for each in EXPLORER.findall(text)]
        assert all(size < 200_000 for size in sizes), name
        assert ("_static/explorer.js" in text) == bool(sizes), name
        assert "widget-state+json" not in text, name
        assert "Run this cell to use it" not in text, name
