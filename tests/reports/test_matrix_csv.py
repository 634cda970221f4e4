import csv
import io
from dataclasses import replace

import pytest

from tests.reports import samples
from tests.reports.samples import rendered


def rows_of(results):
    return list(csv.reader(io.StringIO(rendered("matrix.csv", results), newline="")))


def cells(status, killed_by=(), **settings):
    mutant = replace(samples.first().mutants[0], status=status, killed_by=list(killed_by))
    return rows_of(replace(samples.first(), tests=["a", "b", "c"], mutants=[mutant], **settings))[1][2:]


def test_a_first_matrix_says_nothing_of_the_tests_after_the_kill():
    assert cells("killed", "b") == ["0", "1", ""]
    assert cells("killed", "b", matrix="full") == ["0", "1", "0"]


def test_what_a_first_matrix_says_is_what_a_full_one_measures():
    measured = {row[0]: row for row in rows_of(samples.full())}
    pairs = [pair for row in rows_of(samples.first()) for pair in zip(row, measured[row[0]], strict=True)]
    assert all(cell in ("", truth) for cell, truth in pairs)
    assert ("", "1") in pairs


@pytest.mark.parametrize(
    ("status", "cell"),
    [("survived", "0"), ("not-covered", "0"), ("invalid", "2"), ("not-run", ""), ("ignored", ""), ("error", "")],
)
def test_a_status_that_decides_the_whole_row(status, cell):
    assert cells(status, matrix="full") == [cell] * 3


def test_a_command_that_crashed_or_was_stopped_clears_no_test():
    assert cells("killed", engine="command", matrix="full") == ["", "", ""]
    assert cells("timeout", "b", engine="command", matrix="full") == ["", "1", ""]


def test_names_are_never_formulas():
    names = ["=1+1", "+x", "-x", "@x", " =x", "\tx", 'a,"b"\nc', "a;=b", "why?", "\x00"]
    header = rows_of(replace(samples.empty(), tests=names))[0]
    assert header[2:] == [*(f"'{name}" for name in names[:6]), *names[6:9], "\\x00"]
