"""The short and spoken renderings against Guide Table 4.2, and against what Twilio accepts."""

from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as tries
from hypothesis import strategies as st

from alerts.renderings import short, voice
from alerts.renderings.content import LINK, REPLY_CODE, Content, Occasion
from alerts.renderings.short_segments import is_gsm, respelled, segments
from foundation.text import one_line

SENT = datetime(2027, 3, 2, 16, 0, tzinfo=UTC)
CONTENT = Content(
    *("TX-2027-0012", "Example State Health Department", "TX", SENT, "Severe", "Actual", "Alert", "", "HAN", False),
    withheld=False,
    title="Measles exposure",
    message="Two travelers passed through.",
)
briefly = tries(max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck))


@pytest.fixture(autouse=True)
def _a_real_address(settings):
    settings.HAN_BASE_URL = "https://han.health.example.org"


def occasion(*, minutes=60, acknowledge=True, on_behalf_of="", reminder=False, **content):
    zone = ZoneInfo("America/Chicago")
    return Occasion(replace(CONTENT, **content), minutes, SENT, acknowledge, zone, reminder, on_behalf_of)


def text(**differences):
    return short.text_message(occasion(**differences))


@pytest.mark.parametrize(
    ("words", "count"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("a" * 306, 2),
        ("a" * 307, 3),
        ("€" * 80, 1),
        ("€" * 81, 2),
        ("a" * 152 + "€" + "a" * 152, 3),
        ("’" * 70, 1),
        ("’" + "a" * 70, 2),
        ("≥" * 135, 3),
        ("😷" * 35, 1),
        ("😷" * 67, 3),
    ],
)
def test_segments_are_counted_as_carriers_count_them(words, count):
    assert segments(words) == count


def test_a_text_has_the_agency_severity_title_message_and_both_ways_to_acknowledge():
    assert text() == (
        f"TX HAN Severe: Measles exposure\nTwo travelers passed through.\n"
        f"Ack required: reply {REPLY_CODE} or open {LINK}"
    )
    assert text(acknowledge=False).endswith(f"passed through.\n{LINK}")


@pytest.mark.parametrize("letters", ["Outbreak ", "Brote súbito ", "麻疹"])
def test_the_title_gives_way_to_all_that_is_required(letters):
    update = occasion(title=(letters * 100)[:200], status="Exercise", msg_type="Update", reference="TX-2027-0011")
    words = short.text_message(update)
    assert short.segments_of(words, update) <= 2
    assert words.startswith("EXERCISE. TX HAN Severe UPDATE to TX-2027-0011: ")
    assert words.splitlines()[0].endswith("...")
    assert words.endswith(f"Ack required: reply {REPLY_CODE} or open {LINK}")


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("Lead ≥3.5 µg/dL", "Lead >=3.5 mcg/dL"),
        ("Fever ≤101°F — “low”", 'Fever <=101 deg F - "low"'),
        ("10⁶ cells/μL", "10^6 cells/microL"),
        ("Give 1½ tablets, ages 5–10", "Give 1 1/2 tablets, ages 5-10"),
        ("Store at −20 °C", "Store at -20 deg C"),
    ],
)
def test_signs_are_respelled_and_never_dropped(typed, sent):
    assert f": {sent}\n" in text(title=typed)
    assert is_gsm(sent)


def test_what_has_no_safe_spelling_is_sent_as_it_was_typed():
    assert "Él está ≥5 µg" in text(title="Él está ≥5 µg")


def test_a_spanish_title_keeps_its_words_and_its_stresses():
    title = "Exposición al sarampión: el niño está aquí desde el fin de semana"
    assert "Exposiciòn al sarampiòn: el niño està aquì desde el fin de semana" in text(title=title, language="es")
    assert "Exposición" in text(title=title, language="pt")


def test_a_title_is_never_cut_between_a_number_and_its_unit():
    for padding in range(1, 40):
        words = text(title=f"Attenção {'x' * padding} dose 500 mg " + "daily " * 20)
        assert "500 mg" in words or "50" not in words


def test_the_message_comes_in_whole_sentences_or_not_at_all():
    words = text(message="Isolate all contacts. Vaccinate everyone " + "who was there, " * 20 + "unless pregnant.")
    assert "Isolate all contacts. ...\n" in words
    assert "Vaccinate" not in words


def test_the_message_alone_never_doubles_the_cost_of_a_15_minute_alert():
    message = "Two travelers with measles passed through the airport on Monday."
    assert message in text(message=message)
    urgent = occasion(message=message, minutes=15)
    assert short.segments_of(short.text_message(urgent), urgent) == 1


def test_answers_are_listed_if_they_fit_and_else_offered():
    assert "(1=Can deploy, 2=Cannot)" in text(response_options=("Can deploy", "Cannot"))
    assert f"reply {REPLY_CODE} for choices" in text(response_options=tuple(f"{n} " * 25 for n in range(8)))


@briefly
@given(
    title=st.text(min_size=1, max_size=200).map(one_line),
    message=st.text(max_size=300).map(one_line),
    reference=st.text(max_size=255).map(one_line),
    name=st.text(max_size=200).map(one_line),
    sensitive=st.booleans(),
)
def test_whatever_is_typed_a_text_keeps_to_two_segments_and_its_link(title, message, reference, name, sensitive):
    worst = occasion(
        title=title,
        message=message,
        reference=reference,
        on_behalf_of=name,
        sensitive=sensitive,
        status="Exercise",
        msg_type="Cancel",
        agency_abbreviation="TX-SANAUGUSTINE-COUNTY",
        reminder=True,
    )
    words = short.text_message(worst)
    assert short.segments_of(words, worst) <= 2
    assert words.endswith(LINK)
    assert all(part in words for part in ("EXERCISE", "Severe", "CANCELLATION", "Ack required"))
    assert respelled(respelled(title)) == respelled(title)


def test_a_call_says_all_that_the_guide_requires_of_voice():
    update = occasion(status="Test", msg_type="Update", reference="TX-2027-0011", message="Lead ≥3.5 µg/dL\n- Age <5")
    assert voice.transcript(voice.spoken(update)) == (
        "This is only a test, not a real event. This is a health alert from Example State Health Department, "
        "sent Tuesday, March 2, at 10:00 AM CST. Severity: Severe. This is an update. It replaces alert "
        "T X, 2 0 2 7, 0 0 1 1. Acknowledgement is required within 60 minutes of sending.\n"
        "Measles exposure.\n"
        "Lead greater than or equal to 3.5 micrograms/dL. Age less than 5.\n"
        "This is only a test, not a real event."
    )


@pytest.mark.parametrize("unit", ["Wash your hands. ", "word ", "x", "麻疹。", "%&"])
def test_long_speech_is_split_into_pieces_that_twilio_accepts_and_nothing_is_lost(unit):
    words = unit * (20_000 // len(unit))
    pieces = [piece.text for piece in voice.split_passages([voice.Passage(words)])]
    assert all(0 < len(piece) <= 3000 and len(quote(piece, safe="")) <= 4500 for piece in pieces)
    assert "".join(pieces).replace(" ", "") == words.replace(" ", "")
    if "." in unit:
        assert all(piece.endswith("hands.") for piece in pieces)
