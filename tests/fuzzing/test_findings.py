"""What fuzzing has found, each with the right result."""

import pytest

from cascade.formats import bare_cap, inspect_message, read_message, write_cap
from delivery.telephony import reply_parser
from directory.access import PORTAL
from directory.imports.dsml.partner_import import import_dsml
from tests.directory.imports.files import CLEAN, ROWS, delimited, directory, load, pat, roster, xlsx
from tests.directory.imports.partner_files import OKLAHOMA, document, organization, person
from tests.support.messages import cascade_alert


@pytest.mark.parametrize("text", ["123 45⒑", "12345½", "12345㎡", "12345²"])
def test_a_sign_that_only_looks_like_a_digit_does_not_complete_a_code(text):
    assert reply_parser.parse_reply(text).code == ""


def test_a_sign_that_only_looks_like_a_digit_is_no_answers_number_but_may_be_its_words():
    options = ["¼ dose", "½ dose"]

    assert reply_parser.parse_reply("123456 ⒈").answer_among(options) is None
    assert reply_parser.parse_reply("123456 ½ dose").answer_among(options) == 1
    assert not reply_parser.parse_reply("123456 ½").is_only_a_code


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


@pytest.mark.parametrize("names", [("Tulsa Health", "Example Clinic"), ("Example Clinic", "Tulsa Health")])
def test_a_partners_organizations_that_share_an_id_import_again_with_no_change(database, names):
    shared = [organization(name, externalUID="7") for name in names]
    file = document(*shared, person("sam@example.org"))
    import_dsml(PORTAL, file, OKLAHOMA)

    assert not import_dsml(PORTAL, file, OKLAHOMA).changes_anything


def test_a_name_does_not_outgrow_its_column_by_being_given_a_capital(database):
    load(roster({"First Name": "ß" * 100, "Last Name": "sample"}))

    assert (pat().given_name, pat().family_name) == ("ß" * 100, "Sample")


@pytest.mark.parametrize(("times", "levels"), [(400, ["State"]), (401, [])])
def test_bare_cap_that_the_portal_takes_can_be_inspected_however_long_its_levels(times, levels):
    plain = write_cap(bare_cap(cascade_alert(title="Boil water", levels=("State",))))
    cap = plain.replace(b">State<", b">" + b"State" * times + b"<")

    described = inspect_message(cap)

    assert read_message(cap).message.infos[0].headline == described["title"] == "Boil water"
    assert described["jurisdictionLevel"] == levels
    ignored = "The levels are longer than the limit of 2,000 characters. They were ignored."
    assert (ignored in described["warnings"]) == (not levels)
