"""docs/developers/conformance.md cites only tests that exist, and leaves out no numbered requirement."""

import ast
import re
from functools import cache

import pytest

from tests.support.commands import ROOT

STATUSES = {"Met", "Partly", "Unverified", "Not met", "Organizational", "Superseded"}
TABLE = (ROOT / "docs/developers/conformance.md").read_text()
FR_HEADING = "## The Functional Requirements"


def rows(text):
    """Each requirement's clause, wording, status, tests and note."""
    lines = re.findall(r"^\| (\d.*)\|$", text, re.MULTILINE)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


@cache
def names_in(path):
    body = ast.parse((ROOT / path).read_text()).body if (ROOT / path).is_file() else []
    return {node.name for node in body if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")}


def missing_tests(text):
    return {f"{path}::{name}" for path, name in re.findall(r"([^\s`]+)::([^\s`]+)", text) if name not in names_in(path)}


def numbers_listed(text):
    """A cell such as "2.2.1, 2.2.2 (a, b)" stands for 2.2.1, 2.2.2, 2.2.2.a and 2.2.2.b."""
    listed = set()
    for clause, *_ in rows(text):
        for number, letters in re.findall(r"([\dA][\d.]+)(?: \(([a-z, ]+)\))?", clause):
            listed |= {number, *(f"{number}.{letter}" for letter in re.findall(r"[a-z]", letters))}
    return listed


def test_every_cited_test_exists():
    assert TABLE.count("::") > 200
    assert missing_tests(TABLE) == set()


@pytest.mark.parametrize("gone", ["tests/conformance/test_table.py::test_gone", "tests/gone.py::test_a"])
def test_a_citation_of_a_missing_test_or_file_is_noticed(gone):
    assert missing_tests(f"| `tests/conformance/test_table.py::test_every_cited_test_exists`<br>`{gone}` |") == {gone}


def test_every_row_has_a_status_and_its_evidence_or_reason():
    assert len(rows(TABLE)) > 100
    for clause, _, status, tests, note in rows(TABLE):
        assert status in STATUSES, clause
        assert "::" in tests or status not in ("Met", "Partly", "Unverified"), clause
        assert note or status not in ("Partly", "Unverified", "Not met"), clause
        assert "By Guide" in note or status != "Superseded", clause


def test_every_numbered_functional_requirement_has_a_row_and_no_row_is_made_up(shared):
    text = (shared / "spec/pca-functional-requirements-1.0.txt").read_text()
    body = text[text.index("2.1 ALERTING AND SECURE") :]
    numbered = re.findall(r"^[ -]*((?:2|A)(?:\.\d+)+(?:\.[a-z])?) (.*)", body, re.MULTILINE)
    # A heading is a few words. Sections 2.8 and 2.9 state their requirements under the heading alone.
    required = {number for number, words in numbered if len(words.split()) > 6 or number[-1].isalpha()}

    assert numbers_listed(TABLE.partition(FR_HEADING)[2]) == required | {"2.8", "2.9"}
