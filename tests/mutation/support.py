from pathlib import Path
from xml.sax.saxutils import escape

from lxml import etree

from gamera.bpel import names
from gamera.bpel.nodes import parse_document
from gamera.bpel.process import load_process, process_from_source
from gamera.bpel.xml import Source, decode
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert

ROOT = Path(__file__).parents[2]
XPATH_2 = ' expressionLanguage="urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0"'
OPENING = f'<process xmlns="{names.BPEL}" xmlns:xsd="{names.XSD}" xmlns:t="urn:t">'


def loan_approval():
    return load_process(ROOT / "compositions/loan-approval/loan-approval.bpel")


def process_of(body):
    return process_from_source(Source(Path("nowhere/p.bpel"), f"{OPENING}{body}</process>"))


def mutations_of(body, codes):
    return analyze(process_of(body), select_operators(codes)).mutations


def body_of(mutant):
    assert_faithful(mutant)
    return mutant.text.removeprefix(OPENING).removesuffix("</process>")


def mutants_of(body, codes):
    return [body_of(convert(mutation.site.process, mutation)) for mutation in mutations_of(body, codes)]


def expressions_of(text, codes, element="condition", attributes=""):
    mutations = mutations_of(f"<{element}{attributes}>{escape(text)}</{element}>", codes)
    return [convert(mutation.site.process, mutation).inserted[0].text for mutation in mutations]


def shape(node):
    return node.kind, node.attributes, dict(node.prefixes), node.text, node.markup, [*map(shape, node.children)]


def assert_faithful(mutant):
    """The mutant's bytes are well-formed, and hold the tree that will be run."""
    etree.fromstring(mutant.data)
    assert shape(mutant.root) == shape(parse_document(decode(mutant.data, mutant.path)))
