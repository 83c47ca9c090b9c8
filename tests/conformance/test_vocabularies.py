"""The values of Guide Table 5.1 and Appendix 3, the roles of FR Appendix B, and what Table 4.2 wants archived."""

import re

import pytest

from alerts.attributes import attributes_of
from alerts.models import Alert
from cascade.conversion import export_alert
from cascade.formats import inspect_message
from directory.access import COMMAND_LINE
from directory.areas import abbreviation
from directory.models import Jurisdiction
from directory.role_names import RoleIndex
from tests.support.cascades import OURS, from_oklahoma, post
from tests.support.messages import OKLAHOMA, SENT
from tests.support.portal import ALERT

VALUES = {
    "alertProgram": ["HAN", "Epi-X", "PCG"],
    "severity": ["Extreme", "Severe", "Moderate", "Minor", "Unknown"],
    "deliveryTime": [15, 60, 1440, 4320],
    "acknowledge": [True, False],
    "sensitive": [True, False],
    "status": ["Actual", "Exercise", "Test"],
    "jurisdiction": [["48"], ["48453"]],
    "jurisdictionLevel": [["National"], ["State"], ["Territorial"], ["Local"]],
}


@pytest.mark.parametrize("key", VALUES)
def test_every_value_of_table_5_1_can_be_sent_and_reaches_the_cascade_format_unchanged(portal, key):
    nurse = portal.person()
    for value in VALUES[key]:
        document = export_alert(COMMAND_LINE, portal.release(nurse, **{key: value}), "edxl")
        assert inspect_message(document)[key] == value


def test_each_delivery_time_sets_its_own_deadline(portal, clock):
    nurse = portal.person()
    for minutes in VALUES["deliveryTime"]:
        recipient = portal.recipient(portal.release(nurse, delivery_time=minutes), nurse)
        assert (recipient.deadline - clock.now).total_seconds() == minutes * 60


def test_states_counties_and_cities_are_abbreviated_as_appendix_3_says(database):
    expected = {"01": "AL", "01001": "AL-AUTAUGA-COUNTY", "22095": "LA-STJOHNTHEBAPTIST-COUNTY"}
    expected |= {"29510": "MO-STLOUIS-CITY", "35013": "NM-DONAANA-COUNTY"}
    assert {code: abbreviation(Jurisdiction.objects.get(code=code)) for code in expected} == expected
    assert abbreviation(Jurisdiction(kind="city", name="New York City", postal="NY")) == "NY-NEWYORKCITY-CITY"


def test_a_new_portal_knows_the_35_roles_of_appendix_b_and_where_each_is_required(database, shared):
    text = (shared / "spec/pca-functional-requirements-1.0.txt").read_text()
    rows = re.findall(r"^(\d+)\t([^\t]+)\t(X?)\t(X?)\t", text, re.MULTILINE)
    assert len(rows) == 35
    index = RoleIndex()
    for number, name, in_state, in_county in rows:
        role, is_required = index.find(name), int(number) <= 16
        assert role, name
        marks = (is_required and bool(in_state), is_required and bool(in_county))
        assert (role.required_in_state, role.required_in_county) == marks, name


def test_the_archive_keeps_what_table_4_2_asks_of_our_own_alert(portal, clock):
    nurse = portal.person()
    original = portal.release(nurse)
    given = ALERT | {"alertProgram": "PCG", "programType": "Health Update", "sensitive": True}
    given |= {"msgType": "Update", "reference": original.identifier, "recipients": [nurse.email]}
    given |= {"role": ["Health Officer"], "jurisdiction": ["48453"], "jurisdictionLevel": ["Local"]}

    kept = Alert.objects.get(identifier=portal.release(**given).identifier)

    assert given.items() <= attributes_of(kept).items()
    assert (kept.agency_identifier, kept.sent_at) == (OURS, clock.now)


def test_the_archive_keeps_what_table_4_2_asks_of_a_partners_alert(portal, oklahoma):
    sent = from_oklahoma(program="Epi-X", program_type="Advisory", recipients=(portal.person().email,))
    post(oklahoma, sent)

    kept = Alert.objects.get(identifier="OK-1")

    assert (kept.agency_identifier, kept.sent_at) == (OKLAHOMA, SENT)
    expected = {"title": sent.title, "message": sent.message, "alertProgram": "Epi-X", "programType": "Advisory"}
    expected |= {"severity": "Severe", "deliveryTime": 60, "acknowledge": True, "sensitive": False}
    expected |= {"status": "Exercise", "msgType": "Alert", "recipients": list(sent.recipients)}
    expected |= {"role": ["Health Officer"], "jurisdiction": ["48453"], "jurisdictionLevel": ["Local"]}
    assert expected.items() <= attributes_of(kept).items()
