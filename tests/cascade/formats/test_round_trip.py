"""Whatever we write is valid against the OASIS schemas, and reads back unchanged and without a warning."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from cascade.formats import (
    Acknowledgement,
    Addition,
    Area,
    Attachment,
    CapAlert,
    CascadeAlert,
    Counts,
    DeliveryReport,
    Envelope,
    Info,
    Pair,
    Reference,
    Resource,
    read_message,
    vocabulary,
    write_cap,
    write_message,
)
from tests.support.environment import SHARED
from tests.support.messages import assert_officially_valid

quick = settings(max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def some(strategy, most=3):
    return st.lists(strategy, max_size=most, unique=True).map(tuple)


def one_of(words):
    return st.sampled_from(words.values)


letters = st.characters(exclude_categories=("Cs", "Cc", "Cn")) | st.sampled_from("<>&\"']\n\r\t ")
text = st.text(letters, min_size=1, max_size=40).map(str.strip).filter(bool)
line = text.map(lambda value: " ".join(value.split()))
maybe = st.just("") | text
token = st.text("ABCxyz019-_:é", min_size=1, max_size=20)
oid = st.lists(st.integers(0, 99999), min_size=2, max_size=8).map(lambda arcs: ".".join(map(str, arcs)))
time = st.integers(0, 4_000_000_000).map(lambda seconds: datetime.fromtimestamp(seconds, UTC))
status = st.sampled_from(vocabulary.PCA_STATUSES)
envelope = st.builds(Envelope, token, oid.map("{}@example.org".format), time)
reference = st.builds(Reference, oid, token, time.map(datetime.isoformat))
pair = st.builds(Pair, text, text)

alerts = st.builds(
    CascadeAlert,
    envelope=envelope,
    identifier=token,
    sender=oid,
    sender_name=text,
    sent=time,
    title=text,
    message=text,
    severity=one_of(vocabulary.SEVERITY),
    delivery_time=st.sampled_from(vocabulary.DELIVERY_TIMES),
    acknowledge=st.booleans(),
    sensitive=st.booleans(),
    status=status,
    msg_type=st.sampled_from(vocabulary.PCA_MESSAGE_TYPES),
    references=some(reference),
    roles=some(line.map("{} Officer".format)),
    jurisdictions=some(st.sampled_from(["01", "01003", "40", "40109", "48453", "72"])).map(sorted).map(tuple),
    levels=some(one_of(vocabulary.LEVEL)),
    recipients=some(token.map("{}@example.org".format)),
    program=text,
    program_type=maybe,
    instruction=maybe,
    contact=maybe,
    attachments=some(st.builds(Attachment, token, st.just("application/pdf"), st.binary(max_size=200))),
    additions=some(st.builds(Addition, oid, text, maybe)),
    urgency=one_of(vocabulary.URGENCY),
    certainty=one_of(vocabulary.CERTAINTY),
    language=st.sampled_from(["", "es"]),
).map(lambda alert: alert if alert.references else replace(alert, msg_type="Alert"))

answer = {"envelope": envelope, "status": status, "sensitive": st.booleans()}
answer["refers_to"] = envelope.map(lambda original: original.reference)
count = st.integers(0, 500_000)
acknowledgements = st.builds(Acknowledgement, **answer)
reports = st.builds(
    DeliveryReport, **answer, alert_identifier=token, counts=st.builds(Counts, count, count, count), final=st.booleans()
)

infos = st.builds(
    Info,
    event=text,
    language=st.sampled_from(["", "en", "es-US"]),
    response_types=some(st.sampled_from(["Shelter", "Monitor", "None"])),
    severity=one_of(vocabulary.SEVERITY),
    expires=st.none() | time,
    headline=maybe,
    description=maybe,
    web=st.sampled_from(["", "https://example.org/a?b=1&c=2"]),
    event_codes=some(pair),
    parameters=some(pair),
    resources=some(st.builds(Resource, description=text, size=count, uri=st.just("https://example.org/map.png"))),
    areas=some(
        st.builds(
            Area, description=text, geocodes=some(pair), polygons=some(st.just("30,-97 31,-97 31.5,-98.25 30,-97"))
        )
    ),
)
cap_alerts = st.builds(
    CapAlert,
    identifier=token,
    sender=token,
    sent=time,
    status=one_of(vocabulary.STATUS),
    scope=one_of(vocabulary.SCOPE),
    msg_type=one_of(vocabulary.MESSAGE_TYPE),
    note=maybe,
    references=some(reference),
    infos=st.lists(infos, min_size=1, max_size=2).map(tuple),
)


def assert_survives(message, data):
    reading = read_message(data)
    assert reading.message == message
    assert reading.warnings == ()
    if (SHARED / "schemas").is_dir():
        assert_officially_valid(data)


@seed(4)
@quick
@given(alerts)
def test_a_cascade_alert_survives(alert):
    assert_survives(alert, write_message(alert))


@seed(4)
@quick
@given(acknowledgements | reports)
def test_an_acknowledgement_or_report_survives(message):
    assert_survives(message, write_message(message))


@pytest.mark.parametrize("version", ["1.1", "1.2"])
@seed(4)
@quick
@given(alert=cap_alerts)
def test_bare_cap_survives(alert, version):
    assert_survives(alert, write_cap(alert, version))
