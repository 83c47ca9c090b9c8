"""What fuzzing has found, each with the right result."""

import pytest

from delivery.telephony import reply_reader
from tests.directory.imports.files import CLEAN, ROWS, delimited, directory, load, pat, roster, xlsx


@pytest.mark.parametrize("text", ["123 45⒑", "12345½", "12345㎡", "12345²"])
def test_a_sign_that_only_looks_like_a_digit_does_not_complete_a_code(text):
    assert reply_reader.read(text).code == ""


def test_a_sign_that_only_looks_like_a_digit_is_no_answers_number_but_may_be_its_words():
    options = ["¼ dose", "½ dose"]

    assert reply_reader.read("123456 ⒈").answer_among(options) is None
    assert reply_reader.read("123456 ½ dose").answer_among(options) == 1
    assert not reply_reader.read("123456 ½").is_only_a_code


@pytest.mark.parametrize("separator", ",;")
def test_a_roster_from_a_coloured_terminal_reads_as_a_plain_one(database, separator):
    lines = delimited(ROWS, separator).splitlines()
    load("\n".join(f"\x1b[1;32m{line}\x1b(B\x1b[m\x1b[K" for line in lines))
    coloured = directory()

    assert not load(CLEAN).changes_anything
    assert coloured["ines@example.org"]["name"] == ("Inés", "Peña", "Director")


def test_colour_codes_leave_nothing_in_a_cell(database):
    load(roster({"Title": "\x1b[32mNurse\x1b[0m [2nd shift]"}))
    assert pat().title == "Nurse [2nd shift]"

    load(xlsx({"People": [["Name", "Email", "Title"], ["Pat Sample", "pat@example.org", "_x001B_[32mChief"]]}))
    assert pat().title == "Chief"
