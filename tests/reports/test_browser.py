"""The page in a real browser."""

import re
import shutil

import pytest

from hmrcmpsp import Problem
from hmrcmpsp.reports import write_report

sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[f"--disable-{x}" for x in QUIET])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page offline, and fails on any error, dialog or request for something else."""
    page, path, surprises = browser.new_page(offline=True), tmp_path / "plan.html", []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda surprise: surprises.append(surprise))
    page.on("request", lambda request: request.url == path.as_uri() or surprises.append(request.url))

    def open_page(problem, result):
        write_report(problem, result, path)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert surprises == []


def test_the_decision_comes_first_and_bars_stand_at_their_times(opened, pumps, planned):
    page = opened(pumps, planned)
    assert "0.7200 → 0.8460" in page.inner_text("header")
    sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
    assert sections == [
        "schedule",
        "resources",
        "plant",
        "skipped",
        "importance",
        "tasks",
        "matrix",
        "search",
    ]
    assert page.eval_on_selector_all("nav a", "all => all.map(a => a.hash.slice(1))") == sections
    first, second, third = (bar.bounding_box() for bar in page.locator("#gantt .job.critical .bar").all())
    assert third["x"] == pytest.approx(second["x"] + second["width"], abs=1)
    assert third["width"] == pytest.approx(4 * first["width"], abs=1)
    assert page.locator("#gantt .arrow.resource").count() == 1


def test_a_large_plan_can_be_searched_and_printed(opened, large):
    page = opened(*large)
    assert page.evaluate("document.body.scrollHeight") < 8000
    page.fill("#find", "T749")
    last = page.locator("#gantt .job:not(.faded)")
    assert page.locator("#tasks tbody tr:visible").count() == last.count() == 1
    assert page.evaluate("document.getElementById('gantt').scrollTop") > 5000
    assert page.locator("#gantt .arrow.slack:visible").count() == 0
    last.click()
    assert "t749: 99 to 100" in page.inner_text("#picked")
    assert page.locator("#gantt .arrow.slack:visible").count() >= 1
    page.fill("#find", "")
    assert 15 < len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) < 50


def test_nothing_spills_sideways_on_a_phone_or_on_paper(opened, dated, planned):
    page = opened(dated, planned)
    for media, width in (("screen", 380), ("print", 700)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_markup_in_names_is_shown_not_run(opened, result_of):
    name = "\"'></title></svg><img src=x onerror=alert(1)>"
    mode = {"id": name, "duration": 1, "uses": {name: 1}}
    problem = Problem(
        name=name,
        description=name,
        resources=[{"id": name, "capacity": 1}],
        components=[{"id": name, "reliability": 0.5}],
        system={"name": name, "network": [["in", name], [name, "out"]]},
        tasks=[{"id": name + end, "component": name, "due": 5, "modes": [mode]} for end in ("", "2")],
    )
    page = opened(problem, result_of(problem, {name: (name, 0)}))
    assert page.inner_text("h1") == page.title() == name
    assert page.locator("img").count() == 0
