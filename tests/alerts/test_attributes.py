import pytest

from alerts.attributes import REQUIRED, attributes_of
from alerts.models import Alert
from audit.models import Entry
from delivery.models import Recipient
from foundation.errors import Invalid
from tests.support.portal import ALERT


def problems(portal, **attributes):
    entries = Entry.objects.count()
    with pytest.raises(Invalid) as refusal:
        portal.release(**attributes)
    assert (Alert.objects.count(), Recipient.objects.count(), Entry.objects.count()) == (0, 0, entries)
    return {problem.field: problem.message for problem in refusal.value.problems}


def test_every_missing_attribute_is_named_at_once(portal):
    assert set(problems(portal, to=portal.person(), **dict.fromkeys(ALERT))) == set(REQUIRED)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("title", "   "),
        ("title", "x" * 201),
        ("title", ["a list"]),
        ("message", "x" * 50_001),
        ("severity", "Dire"),
        ("deliveryTime", 30),
        ("deliveryTime", True),
        ("acknowledge", "maybe"),
        ("sensitive", 2),
        ("status", "Draft"),
        ("scope", "Public"),
        ("role", ["Wizard"]),
        ("jurisdiction", ["48999"]),
        ("reference", "TX-2026-0001"),
        ("identifier", "my-own"),
        ("responseOptions", ["Yes", "yes"]),
        ("translations", {"spanish": {}}),
        ("audiences", [{"role": ["Wizard"], "deliveryTime": 15, "acknowledge": True}]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_named_and_nothing_is_stored(portal, key, value):
    assert list(problems(portal, to=portal.person(), **{key: value})) == [key]


def test_a_misspelt_key_cannot_widen_the_audience(portal):
    portal.person()
    assert "Did you mean role?" in problems(portal, roles=["Health Officer"], jurisdiction=["48"])["roles"]


def test_no_audience_is_not_taken_for_everyone(portal):
    portal.person()
    assert "broadcast" in problems(portal)["role"]
    assert portal.release(broadcast=True).recipients.count() == 1


def test_an_audience_that_matches_nobody_is_refused(portal):
    assert "Nobody" in problems(portal, role=["Health Officer"])["audience"]


def test_the_guides_own_spellings_are_read(portal):
    alert = portal.release(
        to=portal.person(),
        deliveryTime=60.0,
        acknowledge="No",
        sensitive="NotSensitive",
        severity=" extreme ",
        certainty="Very Likely",
    )
    assert (alert.acknowledge, alert.sensitive, alert.severity, alert.certainty) == (False, False, "Extreme", "Likely")


def test_text_is_cleaned_of_what_no_database_or_xml_can_hold(portal):
    alert = portal.release(
        to=portal.person(), title="\x1b[1;32mTwo\x1b[0m\r\nlines\x00\x01link\x01", message="a\r\nb\ud800\x0bc"
    )
    assert (alert.title, alert.message) == ("Two lineslink", "a\nb\nc")


def test_an_alert_reads_back_as_the_file_that_made_it(portal):
    given = ALERT | {"recipients": [portal.person().email], "approved": False, "sourceName": "Dr. Ada Example"}
    assert given.items() <= attributes_of(portal.release(**given)).items()
