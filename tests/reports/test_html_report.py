"""report.html in real Chromium. Every test also checks that nothing is fetched and nothing is logged."""

import itertools
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import gamera
from gamera.reports.writing import write_reports
from gamera.runner.results import Patch, format_score
from tests.bundled import LOAN, by_id
from tests.reports import samples
from tests.reports.samples import NASTY, every_sample, missing_tool

pytestmark = pytest.mark.browser

SHAPES = Path(__file__).with_name("shapes.bpel").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing_tool("playwright is not installed")
    with sync_playwright() as playwright:
        found = [
            *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
            playwright.chromium.executable_path,
        ]
        if not (path := next((path for path in found if path and Path(path).exists()), None)):
            missing_tool("there is no Chromium on PATH, and playwright has installed none")
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def watched_page(browser):
    page, complaints = browser.new_page(), []
    page.set_default_timeout(20_000)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.stack))
    page.on("dialog", lambda dialog: (complaints.append("a dialog opened"), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or complaints.append(request.url))
    return page, complaints


@pytest.fixture
def show(watched_page, tmp_path):
    page, complaints = watched_page
    complaints.clear()

    def show(results, fragment="", width=1400, scheme="light"):
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(color_scheme=scheme)
        page.goto(f"{write_reports(results, tmp_path)[0].as_uri()}#{fragment}")
        assert page.locator("body[data-ready]").count(), complaints
        return page

    yield show
    assert complaints == []


def listed(page):
    return page.locator("#list .entry").evaluate_all("(entries) => entries.map((entry) => entry.dataset.id)")


def opened(page):
    return page.locator(".entry:has(.detail)").get_attribute("data-id")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def part(page, label):
    return page.locator(f'.part[aria-label^="{label}:"]')


@every_sample
def test_every_view_and_every_mutant_opens(sample, show):
    page = show(sample())
    assert page.inner_text("#score") == format_score(sample().score)
    assert sorted(listed(page)) == sorted(by_id(sample())) or len(listed(page)) == 60
    for tab in page.locator("[role=tab]").all():
        tab.dispatch_event("click")
        assert page.inner_text(".view:not([hidden])").strip()
        press(page, "j")
    page.locator("#list .row").evaluate_all("(rows) => rows.forEach((row) => row.click())")


def test_text_stays_text(show):
    page = show(samples.nasty())
    press(page, *"123456")
    for text in (page.inner_text("#about"), page.text_content("#view-notes"), page.text_content(".detail")):
        assert "<!-- <img src=x> \"'&amp; ]]>" in text
    assert NASTY.split(" ")[1] in page.text_content(".detail .snippet pre")
    assert page.inner_text("h1").endswith(samples.nasty().process)
    assert page.locator("script").count() == 2
    assert page.locator("img, a").count() == 0


def test_the_notes_tell_of_all_that_weakens_the_score(show):
    titles = show(samples.nasty(), "view=notes").locator("#view-notes h2").all_inner_texts()
    wanted = ["Warnings", "Flaky tests", "Killed under some schedules only", "Replayed on ode: 1 of 2 agreed"]
    assert titles[:7] == [*wanted, "No verdict: the engine failed", "Ignored", "Missing assertions: 1 mutant"]


def test_an_activity_shows_its_mutants_fate_and_is_one_click_from_them(show):
    results = samples.first()
    survivor = next(mutant for mutant in results.survivors if mutant.operator == "ECN")
    name = results.source[: survivor.patches[0].start].rpartition('<if name="')[2].partition('"')[0]
    page = show(results)
    activity = part(page, f"if {name}")
    assert "survived" in activity.get_attribute("class")
    assert activity.locator(".badge").text_content().startswith("▲")
    activity.click()
    assert {mutant.id for mutant in results.mutants if mutant.line == survivor.line} <= set(listed(page))
    assert len(listed(page)) < len(results.mutants)


def test_the_diagram_draws_every_shape_without_overlap(show):
    page = show(replace(samples.empty(), source=SHAPES))
    boxes = page.locator(".diagram .shape").evaluate_all(
        "(all) => all.map((one) => one.getBoundingClientRect().toJSON())"
    )
    for a, b in itertools.combinations(boxes, 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
    counts = [page.locator(f".diagram {kind}").count() for kind in (".part", ".link", ".loop", ".handler")]
    assert counts == [28, 4, 3, 3]
    tops = [part(page, label).bounding_box()["y"] for label in ("invoke Assess", "invoke Approve", "reply Answer")]
    assert tops == sorted(set(tops))


def test_a_large_process_is_folded_and_unfolds_to_the_chosen_mutant(show):
    body = "".join(f'<scope><sequence>{"<empty/>" * 30}<exit name="E{n}"/></sequence></scope>' for n in range(40))
    source = SHAPES.replace("<pick", f"{body}<pick")
    at = source.index('"E39"')
    mutants = [replace(samples.first().mutants[0], id=f"M{n}", patches=[Patch(at, at + 1, "'")]) for n in range(500)]
    page = show(replace(samples.first(), source=source, mutants=mutants))
    assert part(page, "exit E39").count() == 0
    page.evaluate("location.hash = 'view=process&mutant=M400'")
    assert "chosen" in part(page, "exit E39").get_attribute("class")
    assert opened(page) == "M400"
    assert len(listed(page)) < 100


def test_a_survivor_is_marked_in_place_with_its_diff(show):
    results = samples.wide()
    mutant = next(mutant for mutant in results.survivors if mutant.operator == "ECN")
    page = show(results, f"view=source&mutant={mutant.id}")
    line = page.locator(f'.source [data-line="{mutant.line}"]')
    assert line.locator("code").text_content() == results.source.split("\r\n")[mutant.line - 1]
    assert line.locator("mark.chosen").text_content() == mutant.original
    assert page.locator(".detail .diff mark").all_text_contents() == [mutant.original, mutant.replacement]
    assert page.locator(".detail section .name").all_text_contents() == mutant.reached_by
    line.locator("mark.chosen").click()
    assert mutant.id in listed(page)
    assert {by_id(results)[name].line for name in listed(page)} == {mutant.line}


def test_the_ignore_snippet_ignores_that_mutant(show, tmp_path):
    page = show(samples.first())
    ignore = tomllib.loads(page.text_content(".ignore pre"))["ignore"]
    results = gamera.run(*LOAN, jobs=1, ignore=ignore)
    assert [mutant.id for mutant in results.mutants if mutant.status == "ignored"] == [opened(page)]


def test_a_killable_survivor_shows_the_test_that_kills_it(show):
    page = show(samples.triaged())
    evidence = by_id(samples.triaged())[opened(page)].evidence
    assert page.text_content(".detail .verdict") == "killable"
    assert evidence.sentence in page.text_content(".detail")
    assert page.text_content(".detail section pre") == evidence.test_xml


def test_a_killed_mutant_shows_the_message_that_differed(show):
    mutant = next(m for m in samples.first().mutants if m.difference and m.difference.expected and m.difference.actual)
    page = show(samples.first(), f"mutant={mutant.id}")
    for other, text in (("added", mutant.difference.expected), ("removed", mutant.difference.actual)):
        assert page.locator(f".message > :not(.{other}, .place) > :last-child").all_text_contents() == text.split("\n")


def test_the_matrix_marks_each_kill(show):
    results = samples.first()
    page = show(results, "view=matrix")
    rows = page.locator(".matrix tbody tr").evaluate_all(
        "(rows) => rows.map((row) => [row.dataset.id, [...row.querySelectorAll('.cell')].map((c) => c.textContent)])"
    )
    kills = {
        name: [test for test, cell in zip(results.tests, cells, strict=True) if cell == "✓"] for name, cells in rows
    }
    assert kills == {mutant.id: mutant.killed_by for mutant in results.mutants}


def test_a_search_opens_on_its_curve(show):
    search, page = samples.evolved().search, show(samples.evolved())
    assert page.get_attribute(".curve .found", "d").count("V") == len(search.potentially_equivalent)
    assert page.locator(".curve circle").count() == len(search.history)


def test_filters_and_search_combine(show):
    page, mutants = show(samples.first()), samples.first().mutants
    page.click(".chip.killed")
    page.select_option("#operator", "ERR")
    wanted = {m.id for m in mutants if m.status == "killed" and m.operator == "ERR" and not m.duplicate_of}
    assert set(listed(page)) == wanted
    page.fill("#query", "err-1-")
    assert set(listed(page)) == {name for name in wanted if name.startswith("ERR-1-")} != set()
    press(page, "Escape")
    assert len(listed(page)) == len(mutants)


def test_the_keyboard_is_enough(show):
    page = show(samples.first())
    press(page, "j", "j", "k")
    assert opened(page) == listed(page)[1]
    press(page, "/", *"aie-1-1", "Enter")
    assert listed(page) == [opened(page)] == ["AIE-1-1"]
    press(page, "Escape")
    page.focus('.part[tabindex="0"]')
    press(page, "ArrowUp", "Enter")
    assert page.get_attribute(".part:focus", "aria-label").startswith(page.inner_text("#active .name")[:-2])
    press(page, "?")
    assert page.is_visible("#keys")


def test_the_theme_follows_the_system_until_it_is_switched(show):
    page = show(samples.first(), scheme="dark")
    brightness = "getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] / 255"
    assert page.evaluate(brightness) < 0.2
    press(page, "t")
    assert page.evaluate(brightness) > 0.8


def test_a_narrow_window_needs_no_sideways_scrolling(show):
    page = show(samples.nasty(), width=360)
    for key in "123456":
        press(page, key)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
