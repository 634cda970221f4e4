import re

import pytest

from gamera.errors import InputError
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import operator_files, select_operators
from gamera.mutation.converter import convert
from tests.mutation.support import ROOT, body_of, process_of

GUIDE = (ROOT / "docs/custom-operators.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"`my-operators/(\S+)`:\n\n```\w+\n(.*?)```", GUIDE, re.DOTALL))


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def change(folder, name, old, new):
    assert old in FILES[name]
    (folder / name).write_text(FILES[name].replace(old, new), encoding="utf-8")


def mutations(folder, code, body):
    return analyze(process_of(body), select_operators(code, [folder])).mutations


def test_the_operators_in_the_guide_work(folder):
    assert [operator.code for operator in select_operators("gamera", [folder, folder])][25:] == [
        "XEE",
        "RETRY",
        "BLANK",
    ]
    call = "<invoke name='Pay'  operation='pay'/>"
    (mutation,) = mutations(folder, "RETRY", call)
    assert (mutation.id, mutation.far_reaching, mutation.replacement) == ("RETRY-1-1", True, "invoke Pay, twice")
    assert body_of(convert(mutation.site.process, mutation)) == f"<sequence>{call}{call}</sequence>"
    blank, padded = mutations(folder, "BLANK", "<from>'a'</from>")
    assert (blank.replacement, padded.replacement, blank.far_reaching) == ("''", "concat('a', ' ')", False)
    assert {path.name for path in operator_files(select_operators("all", [folder]))} == set(FILES)


def test_a_stylesheet_may_bring_prefixes_and_text(folder):
    new = '<bpel:wait xmlns:my="urn:my"><bpel:for>my:delay(1 &lt; 2)</bpel:for></bpel:wait>'
    (folder / "retry.toml").write_text(FILES["retry.toml"].partition("[[examples]]")[0])
    change(folder, "retry.xsl", "<bpel:sequence>", f"<bpel:sequence>{new}")
    (mutation,) = mutations(folder, "RETRY", "<invoke/>")
    written = body_of(convert(mutation.site.process, mutation))
    assert '<wait><for xmlns:my="urn:my">my:delay(1 &lt; 2)</for></wait>' in written


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("retry.toml", "number = 101", "number = ", r"retry.toml:2: malformed TOML"),
        ("retry.toml", "number = 101", 'number = "1"', r"retry.toml:2: number must be a whole number"),
        ("retry.toml", "number = 101", "number = 4", "already used by ERR"),
        ("retry.toml", '"RETRY"', '"ERR"', "the code ERR is already used"),
        ("retry.toml", '"RETRY"', '"re-try"', "capital letters"),
        ("retry.toml", "summary", "title", "summary is missing"),
        ("retry.toml", "where", "were", r"retry.toml:7: sites.were is not a known key. Did you mean where"),
        ("retry.toml", '["invoke"]', '["invok"]', "Did you mean invoke"),
        ("retry.toml", "not(", "not((", "cannot be used"),
        ("retry.toml", "not(bpel:", "not(b:", "cannot be used"),
        ("retry.toml", "retry.xsl", "gone.xsl", "does not exist"),
        ("retry.toml", "</sequence>", "</flow>", "example 1 does not hold"),
        ("retry.xsl", "</xsl:template>", "", r"retry.xsl:\d+: malformed XML"),
        ("retry.xsl", 'select="."', 'select="("', "not valid XSLT"),
        ("retry.xsl", "<bpel:sequence>", '<bpel:sequence g:id="99">', "made up a g:id"),
        ("retry.xsl", "<bpel:sequence>", '<bpel:sequence><xsl:apply-templates select="."/>', "stylesheet failed"),
        ("blank.toml", '"string"', '"strings"', "Choose from"),
        ("blank.toml", '"template"', '"swap"', 'needs parts = "operator"'),
        ("blank.toml", "concat({}", "concat(({}", "is not XPath 1.0"),
    ],
)
def test_a_mistake_is_explained(folder, name, old, new, message):
    change(folder, name, old, new)
    with pytest.raises(InputError, match=message):
        select_operators("all", [folder])


def test_a_folder_without_operators_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no operator"):
        select_operators("all", [tmp_path])
    with pytest.raises(InputError, match="no such folder"):
        select_operators("all", [tmp_path / "gone"])


def test_a_stylesheet_imports_only_its_neighbours(folder, tmp_path_factory):
    (folder / "shared.xsl").write_text(FILES["retry.xsl"])
    change(folder, "retry.xsl", "gamera:identity.xsl", "shared.xsl")
    assert select_operators("RETRY", [folder])
    outside = tmp_path_factory.mktemp("outside") / "other.xsl"
    outside.write_text(FILES["retry.xsl"])
    for location in (outside.as_uri(), f"../{outside.parent.name}/other.xsl"):
        change(folder, "retry.xsl", "gamera:identity.xsl", location)
        with pytest.raises(InputError, match="may not read"):
            select_operators("RETRY", [folder])


def test_a_stylesheet_cannot_read_or_write_documents(folder):
    written = folder / "written.xml"
    for attempt in (
        f"""<xsl:copy-of select="document('{(folder / "retry.xsl").as_uri()}')"/>""",
        f"""<e:document href="{written.as_uri()}"><a/></e:document>""",
    ):
        text = FILES["retry.xsl"].replace("<bpel:sequence>", f"<bpel:sequence>{attempt}")
        extension = 'xmlns:e="http://exslt.org/common" extension-element-prefixes="e"'
        (folder / "retry.xsl").write_text(text.replace("xmlns:g=", f"{extension} xmlns:g="))
        with pytest.raises(InputError, match="denied"):
            select_operators("RETRY", [folder])
    assert not written.exists()
