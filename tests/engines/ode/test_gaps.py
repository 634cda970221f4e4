import pytest

from gamera.engines.ode.engine import OdeEngine
from gamera.engines.ode.gaps import find_gaps
from gamera.engines.protocol import Undeployable
from gamera.errors import InputError
from tests.engines.ode.samples import BODY_LINE, REPLY, write_process

ON_EVENT = """<eventHandlers><onEvent partnerLink="client" operation="tell">
    <correlations><correlation set="c"/></correlations><scope><empty/></scope></onEvent></eventHandlers>"""


@pytest.mark.parametrize(
    ("body", "construct"),
    [
        ('<validate variables="v"/>', "<validate>"),
        ('<assign validate="yes"/>', 'validate="yes"'),
        ('<scope exitOnStandardFault="yes"><faultHandlers><catchAll/></faultHandlers></scope>', "exitOnStandardFault"),
        ("<if><condition>count(id(name())) = abs(-1)</condition></if>", "the function abs"),
        ("<reply><toParts/></reply>", "<toParts>"),
        ("<receive><fromParts/></receive>", "<fromParts>"),
        ("<scope><variables><variable><from>1</from></variable></variables></scope>", "inline initialisation"),
        ('<scope><eventHandlers><onEvent element="t:e"/></eventHandlers></scope>', "element variable"),
        ("<extensionActivity/>", "<extensionActivity>"),
        ('<wait><for expressionLanguage="urn:script">x</for></wait>', "the language urn:script"),
    ],
)
def test_what_ode_lacks_is_named_with_its_line_before_any_container_starts(tmp_path, body, construct):
    process = write_process(tmp_path, body)
    with pytest.raises(InputError, match=f"line {BODY_LINE}: .*{construct}"):
        OdeEngine().accept(process)
    with pytest.raises(Undeployable, match=f"p.bpel:{BODY_LINE}: .*{construct}"):
        OdeEngine().deploy(process)


def test_a_correlated_event_is_a_gap_only_on_the_process(tmp_path):
    assert find_gaps(write_process(tmp_path, f"<scope>{ON_EVENT}<empty/></scope>")) == []
    gaps = find_gaps(write_process(tmp_path, f"</sequence>{ON_EVENT}<sequence>"))
    assert [line for line, _ in gaps] == [BODY_LINE]


def test_literals_and_flags_that_change_nothing_are_no_gaps(tmp_path):
    body = '<assign validate="no"><copy><from><literal><validate/></literal></from></copy></assign>'
    assert find_gaps(write_process(tmp_path, f'<scope exitOnStandardFault="yes">{body}</scope>{REPLY}')) == []


def test_a_flag_that_ode_ignores_is_a_warning(tmp_path):
    heard = []
    OdeEngine(heard.append).accept(write_process(tmp_path, '<scope isolated="yes"><empty/></scope>'))
    assert heard == [f'warning: {tmp_path / "p.bpel"}:{BODY_LINE}: Apache ODE ignores isolated="yes"']
