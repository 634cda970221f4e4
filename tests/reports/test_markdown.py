from dataclasses import replace

import pytest
from lxml import html
from markdown_it import MarkdownIt

from gamera.runner.results import format_score
from tests.reports import samples
from tests.reports.samples import NASTY, every_sample, rendered

OWN_ELEMENTS = {
    "div",
    "h2",
    "h3",
    "p",
    "code",
    "ul",
    "li",
    "details",
    "summary",
    "table",
    "thead",
    "tbody",
    "tr",
    "th",
    "td",
}


def page_of(results):
    return html.fromstring(MarkdownIt("commonmark").enable("table").render(rendered("summary.md", results)))


@every_sample
def test_it_gives_the_score_and_holds_only_its_own_markup(sample):
    page = page_of(sample())
    assert page.findtext("h2").startswith(f"Mutation score: {format_score(sample().score)}")
    assert {element.tag for element in page.iter()} <= OWN_ELEMENTS


@pytest.mark.parametrize("text", ["a | b", "`", "`` x `", "<b>*x*</b> @y", "a \\| b", "a\\", NASTY[:70]])
def test_a_cell_keeps_its_text(text):
    results = replace(
        samples.first(), mutants=[replace(samples.first().survivors[0], original=text, replacement="new")]
    )
    assert page_of(results).xpath("table/tbody/tr/td/code/text()")[1:] == [text.strip(), "new"]


@pytest.mark.parametrize("filler", ["|", "`", "🐢"])
def test_its_size_is_bounded(filler):
    long = filler * 1000
    survivor = next(mutant for mutant in samples.nasty().survivors if mutant.evidence)
    survivor = replace(survivor, original=long, replacement=long, evidence=replace(survivor.evidence, sentence=long))
    mutants = [replace(survivor, id=long, operator=f"{number}{long}") for number in range(300)]
    mutants += [replace(survivor, status="ignored", reason=f"{number}{long}") for number in range(300)]
    text = rendered(
        "summary.md", replace(samples.nasty(), mutants=mutants, warnings=[long] * 300, flaky_tests=[long] * 300)
    )
    assert len(text) < 65_536
    assert "And 270 more" in text
