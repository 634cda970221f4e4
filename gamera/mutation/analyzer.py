"""Finds where each operator applies to a process, and numbers the mutations."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.mutation import parts
from gamera.mutation.definition import ElementRule, Operator
from gamera.mutation.elements import Finder
from gamera.mutation.genes import Genes
from gamera.mutation.grouping import places
from gamera.mutation.mutation import Mutation, Site
from gamera.mutation.survey import Survey
from gamera.mutation.variables import variable_sites

__all__ = ["Analysis", "Mutation", "OperatorCount", "analyze"]

_ID = re.compile(r"([A-Z][A-Z0-9]*)-([0-9]{1,18})-([0-9]{1,18})(?:\.BPEL)?")
_INDIVIDUAL = re.compile(r"\(?\s*([0-9]{1,9})\s*,\s*([0-9]{1,999})\s*,\s*([0-9]{1,999})\s*\)?")


@dataclass(frozen=True, slots=True)
class OperatorCount:
    operator: Operator
    instructions: int
    attributes: int  # the most that any site has
    mutants: int


class Analysis:
    """Every mutation of one process by some operators."""

    def __init__(self, process: Process, sites: list[tuple[Operator, list[Site]]], warnings: list[str]) -> None:
        self.process = process
        self.warnings = warnings
        self.operators = tuple(operator for operator, _ in sites)
        self.counts = [_count(operator, found) for operator, found in sites if found]
        self._sites = {operator.code: found for operator, found in sites}

    @cached_property
    def mutations(self) -> list[Mutation]:
        """By operator number, instruction and attribute."""
        return [
            Mutation(code, instruction, attribute, site)
            for code, sites in self._sites.items()
            for instruction, site in enumerate(sites, 1)
            for attribute in range(1, site.attributes + 1)
            if attribute not in site.unchanged
        ]

    @cached_property
    def genes(self) -> Genes:
        return Genes(self)

    def get(self, code: str, instruction: int, attribute: int) -> Mutation | None:
        sites = self._sites.get(code, [])
        if not 1 <= instruction <= len(sites):
            return None
        site = sites[instruction - 1]
        if not 1 <= attribute <= site.attributes or attribute in site.unchanged:
            return None
        return Mutation(code, instruction, attribute, site)

    def find(self, name: str) -> Mutation:
        """The mutation with an id such as `ERR-1-5`, or that an individual such as `4,1,10` names."""
        if found := _ID.fullmatch(name.strip().upper()):
            code, instruction, attribute = found[1], int(found[2]), int(found[3])
            mutation = self.get(code, instruction, attribute)
            reason = "" if mutation else self._why_no_id(code, instruction, attribute)
        elif found := _INDIVIDUAL.fullmatch(name.strip()):
            genes = [int(gene) for gene in found.groups()]
            mutation = self.genes.decode(*genes)
            reason = "" if mutation else self._why_no_individual(*genes)
        else:
            remedy = "Give an id such as ERR-1-5, or an individual such as 4,1,10."
            raise InputError(f'"{name}" does not name a mutant', remedy=remedy)
        if mutation is None:
            remedy = "`gamera analyze` counts each operator's instructions and attributes."
            raise InputError(f"there is no mutant {name}: {reason}", path=self.process.path, remedy=remedy)
        return mutation

    def _why_no_id(self, code: str, instruction: int, attribute: int) -> str:
        if code not in self._sites:
            return f"{code} is not among the chosen operators (see --operators)"
        sites = self._sites[code]
        if not 1 <= instruction <= len(sites):
            return f"{code} has {len(sites) or 'no'} instruction{'s' * (len(sites) != 1)} in this process"
        site = sites[instruction - 1]
        if attribute in site.unchanged:
            return f"attribute {attribute} is the original's own value"
        return f"the attributes of that instruction run from 1 to {site.attributes}"

    def _why_no_individual(self, operator: int, instruction: int, attribute: int) -> str:
        genes = self.genes
        if operator not in genes.operators:
            return f"the operators with sites are {', '.join(map(str, genes.operators)) or 'none'}"
        if 1 <= instruction <= genes.instruction_range and 1 <= attribute <= genes.attribute_range:
            return "it names the original's own value, or a value that its site lacks"
        return f"instructions run from 1 to {genes.instruction_range} and attributes from 1 to {genes.attribute_range}"


def analyze(process: Process, operators: Iterable[Operator]) -> Analysis:
    if process.base is not None:
        raise ValueError("a mutant cannot be analyzed: write it and load the file")
    survey = Survey(process)
    ordered = sorted(operators, key=lambda operator: operator.number)
    expressions = [
        (node, tree, places(node.text, tree, version)) for node, tree, version in survey.expressions.values()
    ]

    def sites_of(operator: Operator) -> Iterable[Site]:
        rule = operator.rule
        if isinstance(rule, ElementRule):
            return Finder(survey, operator, rule).sites()
        if rule.method == "rename":
            return variable_sites(survey, rule)
        return (
            parts.METHODS[rule.method](process, node, place, rule, operator.values)
            for node, tree, all_places in expressions
            for place in parts.matching(rule, node, tree, all_places)
        )

    return Analysis(process, [(operator, list(sites_of(operator))) for operator in ordered], survey.warnings)


def _count(operator: Operator, sites: list[Site]) -> OperatorCount:
    mutants = sum(site.attributes - len(site.unchanged) for site in sites)
    return OperatorCount(operator, len(sites), max(site.attributes for site in sites), mutants)
