"""The individuals of the genetic search: three genes, of which two are scaled to ranges that all operators share."""

from __future__ import annotations

from math import lcm
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gamera.mutation.analyzer import Analysis
    from gamera.mutation.mutation import Mutation


class Genes:
    """Genes count from 1. The ranges are least common multiples, so that every site and value is as likely."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._counts = {count.operator.number: count for count in analysis.counts}
        self.operators = list(self._counts)
        self.instruction_range = lcm(*(count.instructions for count in analysis.counts))
        self.attribute_range = lcm(*(count.attributes for count in analysis.counts))

    def decode(self, operator: int, instruction: int, attribute: int) -> Mutation | None:
        """The mutation that an individual names, if it names one."""
        count = self._counts.get(operator)
        if count is None:
            return None
        return self._analysis.get(
            count.operator.code,
            _scaled(instruction, count.instructions, self.instruction_range),
            _scaled(attribute, count.attributes, self.attribute_range),
        )


def _scaled(gene: int, size: int, gene_range: int) -> int:
    # A ceiling in whole numbers: the ranges outgrow floating point.
    return -(-gene * size // gene_range)
