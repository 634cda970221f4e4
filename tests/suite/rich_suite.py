"""A suite that uses most of the format, and a process's part in it."""

from gamera.suite.messages import Reply, Send
from tests.suite.support import (
    LOG,
    TELL,
    buy,
    call,
    case,
    condition,
    data,
    exchange,
    message,
    pay,
    shown,
    started,
    tell,
    template,
    wait,
)

SET_UP = """<setUp><script>#set($xs = [1..3]) #set($m = {'k': 2.5})</script>
<dataSource type="csv"><property name="separator">,</property><contents>n,word
1,a
2,b</contents></dataSource></setUp>"""
GROUPS = f"<conditionGroup><name>g</name>{condition('count(s:m)', '1')}</conditionGroup>"
_CHECKS = condition("s:m != '$word'", "true()", "template") + "<conditionGroup>g</conditionGroup>"
_EXTRA = '<mapping><copy from="s:m" to="s:m"/></mapping><headerProcessor name="wsa"/>'
CASES = case(
    buy(_CHECKS + '<dataExtraction expression="s:m" variable="v"/>', data("<s:a>1\n 2</s:a><b>&lt;</b>"), 'id="a"')
    + wait(1500)
    + tell(template("#foreach($x in $xs)<i>$math.add($x, $n)$v</i>#end"), 'delaySequence="1,2" assume="$n > 0"'),
    pay(condition("s:m", "'x'"), data("a <s:b><s:c/></s:b>"), send='fault="true" faultcode="s:No" delay="$n"')
    + exchange("receiveSendAsynchronous", 'dependsOn="a"', data("?"), "", TELL, LOG, _EXTRA),
    attributes='vary="true"',
) + case("", "", "again", 'basedOn="c"')


def play(script):
    """Echo every request and call the bank twice. Gives what the tracks sent and when, and their verdict."""
    tracks, actions = started(script)
    now, calls, log = 0.0, [call(1), call(2, one_way=True)], []
    while True:
        log += [(now, action.payload.fingerprint) for action in actions if action.payload]
        shown(action for action in actions if action.payload)
        events = [Reply(a.id, message("r")) for a in actions if isinstance(a, Send) and not a.one_way] + calls
        calls = []
        if tracks.finished or (not events and (now := tracks.next_wake()) is None):
            return log, tracks.verdict()
        actions = tracks.advance(now, events)
