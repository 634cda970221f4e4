import socket

import pytest

from gamera.bpel.stylesheets import files_used
from gamera.engines.protocol import RunOptions, Usage
from tests.engines.processes import load, result, show

FAILED = "!subLanguageExecutionFault"


def stylesheet(body, head=""):
    return f"""<xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="1.0"
        xmlns:exsl="http://exslt.org/common" extension-element-prefixes="exsl">{head}
        <xsl:template match="/">{body}</xsl:template></xsl:stylesheet>"""


@pytest.fixture
def folder(tmp_path):
    inner = tmp_path / "My Projéct" / "bpel"
    inner.mkdir(parents=True)
    return inner


def transformed(folder, text, arguments="'s.xsl', $in.body", **settings):
    (folder / "s.xsl").write_text(text, encoding="utf-8")
    return result(show(f"bpel:doXslTransform({arguments})"), folder=folder, **settings)


def test_parameters_keep_their_types(folder):
    text = stylesheet(
        """<r><xsl:value-of select="concat(., local-name($node), $number + 1, $text, not($flag))"/></r>""",
        "".join(f'<xsl:param name="{name}"/>' for name in ("node", "number", "text", "flag")),
    )
    arguments = """'project:/xslt/s.xsl', $in.body, 'node', $in.body, 'number', 2, 'text', "'", 'flag', false()"""
    assert transformed(folder, text, arguments) == "5text3'true"


@pytest.mark.parametrize("head", ['<xsl:output method="text"/>', ""])
def test_text_output(folder, head):
    assert transformed(folder, stylesheet('a &amp; <xsl:value-of select="."/>', head)) == "a & 5"


def test_includes_and_data_files_are_read_and_listed(folder):
    (folder.parent / "lib.xsl").write_text(stylesheet("", '<xsl:variable name="v" select="1"/>'))
    (folder / "data.xml").write_text("<d>2</d>")
    text = stylesheet(
        """<r><xsl:value-of select="$v + document('data.xml')"/></r>""", '<xsl:import href="../lib.xsl"/>'
    )
    assert transformed(folder, text) == "3"
    used = files_used(load(show("bpel:doXslTransform('s.xsl', $in.body)"), folder))
    assert [path.name for path in used] == ["s.xsl", "lib.xsl", "data.xml"]


def test_variables_sorting_and_exslt_work_beside_the_meters(folder):
    body = """<xsl:variable name="v"><i>2</i><i>1</i></xsl:variable>
        <r><xsl:for-each select="exsl:node-set($v)/i"><xsl:sort/>(<xsl:value-of select="."/>)</xsl:for-each></r>"""
    assert transformed(folder, stylesheet(body)) == "(1)(2)"


def test_faults(folder):
    assert transformed(folder, "<broken", "'s.xsl', 'text'") == "!xsltInvalidSource"
    assert transformed(folder, "<broken", "'absent.xsl', $in.body") == "!xsltStylesheetNotFound"
    assert transformed(folder, "<broken") == FAILED
    assert transformed(folder, stylesheet('<xsl:value-of select="1 +"/>')) == FAILED
    assert transformed(folder, stylesheet('<xsl:message terminate="yes"/>')) == FAILED


def test_a_stylesheet_cannot_write(folder):
    written = folder.parent.parent / "written.txt"
    assert transformed(folder, stylesheet(f'<r><exsl:document href="{written}"><x/></exsl:document></r>')) == FAILED
    assert not written.exists()


@pytest.mark.parametrize(
    "location", ["'../private.xml'", "'{}'", "'file://{}'", "concat('../', 'private.xml')", "'alias.xml'"]
)
def test_a_stylesheet_cannot_read_outside_the_processs_folders(folder, location):
    private = folder.parent / "private.xml"
    private.write_text("<p>private</p>")
    (folder / "alias.xml").symlink_to(private)
    assert (
        transformed(folder, stylesheet(f'<r><xsl:value-of select="document({location.format(private)})"/></r>'))
        == FAILED
    )


def test_a_stylesheet_cannot_reach_the_network(folder):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/remote.xsl"
        assert transformed(folder, stylesheet(f"""<r><xsl:value-of select="document('{url}')"/></r>""")) == FAILED
        assert transformed(folder, stylesheet("<r/>", f'<xsl:import href="{url}"/>')) == FAILED
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def recursion(*arguments):
    calls = "".join(
        f'<xsl:call-template name="r"><xsl:with-param name="p"{each}</xsl:call-template>' for each in arguments
    )
    head = f"""<xsl:template name="r"><xsl:param name="p"/>
        <xsl:if test="string($p) != '40'">{calls}</xsl:if></xsl:template>"""
    return stylesheet('<xsl:call-template name="r"><xsl:with-param name="p" select="1"/></xsl:call-template>', head)


def test_recursion_that_ends_is_left_alone(folder):
    assert transformed(folder, recursion(' select="$p + 1"/>')) == ""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (recursion(' select="$p"/>'), FAILED),
        (recursion(' select="$p + 1"/>', ' select="$p + 1"/>'), "budget of 1,000 steps"),
        (recursion(' select="concat($p, $p)"/>'), "budget of 100,000 characters"),
        (
            recursion('><a><xsl:copy-of select="$p"/><xsl:copy-of select="$p"/></a></xsl:with-param>'),
            "100,000 characters",
        ),
    ],
    ids=["endless", "forking", "doubling text", "doubling tree"],
)
def test_runaway_recursion_is_stopped(folder, text, expected):
    assert expected in transformed(folder, text, options=RunOptions(Usage(1000, 100_000)))
