from lxml import etree

from tests.reports import samples
from tests.reports.samples import NASTY, every_sample, rendered


def suite_of(results):
    return etree.fromstring(rendered("junit.xml", results).encode())[0]


@every_sample
def test_the_totals_match_the_cases_and_only_survivors_fail(sample):
    suite = suite_of(sample())
    assert int(suite.get("tests")) == len(suite.findall("testcase")) == len(sample().mutants)
    for total, element in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        assert int(suite.get(total)) == len(suite.findall(f"testcase/{element}"))
    failed = [name.split(":")[0] for name in suite.xpath("testcase[failure]/@name")]
    assert failed == [mutant.id for mutant in sample().survivors]


def test_a_failure_shows_the_changed_line():
    results = samples.wide()
    mutant = next(mutant for mutant in results.survivors if mutant.operator == "ECN")
    (text,) = suite_of(results).xpath("testcase[starts-with(@name, $id)]/failure/text()", id=f"{mutant.id}:")
    line = results.source.split("\r\n")[mutant.line - 1]
    assert text.splitlines()[1:] == [
        f"@@ line {mutant.line} @@",
        f"-{line}",
        f"+{line.replace(mutant.original, mutant.replacement)}",
    ]


def test_text_stays_text():
    shown = NASTY.replace("\x00\x1b\ud800", r"\x00\x1b\ud800")
    suite = suite_of(samples.nasty())
    assert suite.get("name") == samples.nasty().process
    assert suite.find("testcase/error").get("message") == shown
    assert shown.split("\n")[0] in suite.find("testcase/failure").text
