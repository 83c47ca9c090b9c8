"""Public alerts as the public, and its systems, get them."""

import hashlib
import io
import re
import subprocess
from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from lxml import etree

from alerts import attachments, drafts
from cascade.formats import bare_cap
from directory.access import COMMAND_LINE
from foundation.errors import Invalid
from public_alerts.models import Edition
from tests.support.portal import ALERT
from tests.support.servers import need
from workflow.send import send_draft

SPANISH = {"es": {"title": "Sarampión en el aeropuerto", "message": "Aísle a quien tenga fiebre."}}
PDF = b"%PDF-1.4\nadvice\n%%EOF"


def with_file(**attributes):
    draft = drafts.save_draft(COMMAND_LINE, ALERT | {"recipients": ["admin@example.org"]} | attributes)
    attachments.attach(COMMAND_LINE, draft.pk, "advice.pdf", io.BytesIO(PDF))
    return send_draft(COMMAND_LINE, draft.pk)


@pytest.mark.parametrize(("form", "version"), [("rss", "rss20"), ("atom", "atom10")])
def test_feedparser_reads_both_feeds_mapped_as_the_advice_says(publish, reader, form, version):
    assert reader.feed(f"en/{form}").entries == []
    alert = publish(title="Measles & mumps", message="Children <5 years: **call first**.")

    feed = reader.feed(f"en/{form}")
    (entry,), (message,) = feed.entries, reader.messages(f"en/{form}")
    assert (feed.version, feed.feed.language) == (version, "en")
    assert entry.title == message.infos[0].headline == "Measles & mumps"
    assert message.infos[0].description == "Children <5 years: call first."
    assert entry.summary == "<p>Children &lt;5 years: call first.</p>"
    assert entry.author_detail.email == message.sender == "han@example.org"
    assert [tag.term for tag in entry.tags] == list(message.infos[0].categories) == ["Health"]
    assert entry.id == message.identifier
    assert re.fullmatch(r"urn:oid:2\.16\.840\.1\.114222\.4\.1\.9948(\.[1-9]\d*)+", entry.id)
    assert entry.published_parsed[:6] == alert.sent_at.utctimetuple()[:6] == message.sent.utctimetuple()[:6]
    assert reader.get(entry.link)["Content-Type"] == "application/cap+xml"
    assert "<strong>call first</strong>" in reader.text(message.infos[0].web)


def test_every_kind_of_file_passes_the_official_schema(publish, reader, shared, sign_as):
    first = publish(translations=SPANISH, dissemination="Tell your neighbours.")
    update = publish(msgType="Update", reference=first.identifier, urgency="Past")
    sign_as("rsa")
    publish(msgType="Error", reference=update.identifier)
    publish(msgType="Cancel", reference=with_file(public=True, status="Test").identifier, status="Test", public=False)

    schema = etree.XMLSchema(file=str(shared / "schemas/CAP-v1.2.xsd"))
    assert Edition.objects.count() == 8
    for edition in Edition.objects.all():
        root = etree.fromstring(reader.get(f"/public/{edition.feed}/alerts/{edition.publication_id}.xml").content)
        schema.assertValid(root)
        assert len(root.findall("{*}info")) == 1
        assert root.findtext("{*}scope") == "Public" and root.find("{*}restriction") is None
        assert root.findtext("{*}info/{*}expires") and "Unknown" not in "".join(root.itertext())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_xmlsec1_verifies_a_signed_file_and_rejects_an_altered_one(publish, reader, sign_as, tmp_path, kind):
    signer = sign_as(kind)
    publish(translations=SPANISH)
    document = reader.get(reader.feed("es/rss").entries[0].link).content

    def verifies(content):
        (tmp_path / "alert.xml").write_bytes(content)
        command = [need("xmlsec1"), "--verify", "--trusted-pem", signer.certificate, tmp_path / "alert.xml"]
        return subprocess.run(command, capture_output=True, timeout=60).returncode == 0

    assert verifies(document)
    assert not verifies(document.replace(b"fiebre", b"tos"))
    assert reader.get("/public/certificate.pem").content == signer.certificate.read_bytes()


def test_a_key_that_cannot_sign_is_refused_at_start_up_and_a_key_is_never_served(signers, monkeypatch, tmp_path):
    from django.core.exceptions import ImproperlyConfigured

    from han_portal.settings.public import _signing_pair

    def read(key, certificate):
        monkeypatch.setenv("KEY", str(key))
        monkeypatch.setenv("CERTIFICATE", str(certificate))
        return _signing_pair("KEY", "CERTIFICATE")

    key, certificate = signers["rsa"].key, signers["rsa"].certificate
    (both := tmp_path / "both.pem").write_bytes(key.read_bytes() + certificate.read_bytes())
    assert read(both, both)[1] == certificate.read_bytes()
    for pair in [(key, ""), (key, signers["ec"].certificate), (certificate, certificate), (tmp_path / "no", key)]:
        with pytest.raises(ImproperlyConfigured, match="KEY and CERTIFICATE"):
            read(*pair)


def test_a_published_file_never_changes(publish, reader, settings, sign_as):
    first = publish()
    link = reader.feed().entries[0].link
    before = reader.get(link)
    settings.HAN_BASE_URL, settings.HAN_PUBLIC_SENDER = "https://other.example.org", "ask@example.org"
    sign_as("ec")
    publish(msgType="Update", reference=first.identifier)

    assert reader.get(link).content == before.content
    assert reader.get(link, if_none_match=before["ETag"]).status_code == 304
    assert [(m.sender, m.references[0].sender) for m in reader.messages()] == [("ask@example.org", "han@example.org")]
    with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
        Edition.objects.update(headline="Something else")


def test_conditional_get_never_hides_a_change_even_within_one_second(publish, reader, clock):
    def statuses(earlier):
        asks = [{"if_none_match": earlier["ETag"]}, {"if_modified_since": earlier["Last-Modified"]}]
        return [reader.get("/public/en/atom.xml", **ask).status_code for ask in asks]

    empty = reader.get("/public/en/atom.xml")
    clock.jump(minutes=1)
    assert statuses(empty) == [304, 304]
    publish()
    one = reader.get("/public/en/atom.xml")
    assert statuses(one) == [304, 304]
    publish()
    assert statuses(one) == [200, 200]
    two = reader.get("/public/en/atom.xml")
    clock.jump(days=8)
    assert statuses(two) == [200, 200]


def test_nothing_but_public_alerts_appears_and_nothing_of_the_directory(publish, reader):
    private = publish(public=False, title="Clinicians only")
    secret = publish(public=False, sensitive=True, title="Ricin")
    about = {"sourceName": "Dr. Marlowe", "agencyEmergencyContact": "512-555-0142", "responseOptions": ["Beds free"]}
    update = publish(
        msgType="Update",
        reference=private.identifier,
        role=["Health Officer"],
        recipients=["quill@example.org"],
        **about,
    )

    (message,) = reader.messages()
    assert (message.msg_type, message.references) == ("Alert", ())
    everything = reader.everything()
    assert update.title in everything
    unseen = ["Clinicians", "Ricin", "Quill", "quill@", "Health Officer", "Marlowe", "555-0142", "Beds free"]
    assert [text for text in [*unseen, private.identifier, secret.identifier] if text in everything] == []
    with pytest.raises(Invalid, match="sensitive alert cannot be public"):
        publish(msgType="Update", reference=secret.identifier)
    with pytest.raises(Invalid, match="never public"):
        publish(msgType="Cancel", reference=publish(public=False).identifier)


def test_a_public_alerts_cascade_stays_restricted(publish):
    from cascade.conversion import cascade_alert

    assert bare_cap(cascade_alert(publish())).scope == "Restricted"


@pytest.mark.parametrize("status", ["Test", "Exercise"])
def test_drills_stay_off_the_main_page_and_feeds(publish, reader, status):
    alert = publish(status=status, translations=SPANISH)

    assert reader.messages() == reader.messages("en/atom") == reader.messages("es/rss") == []
    assert alert.title not in reader.text("/public/") + reader.text("/public/en/archive/")
    (message,) = reader.messages("en/drills/rss")
    assert (message.status, message.infos[0].headline) == (status, f"{status.upper()}: {alert.title}")
    assert "It is not a real alert" in reader.text(message.infos[0].web)


def test_each_language_has_its_message_and_feed_and_recipients_get_their_own(portal, publish, reader, relay):
    rosa, minh = portal.person(language="es"), portal.person(language="vi")
    publish(translations=SPANISH, recipients=[rosa.email, minh.email])
    publish(title="Only in English")
    portal.run()

    (spanish,), english = reader.messages("es/atom"), reader.messages()[1]
    assert [(m.infos[0].language, m.infos[0].headline) for m in (english, spanish)] == [
        ("en", ALERT["title"]),
        ("es", SPANISH["es"]["title"]),
    ]
    assert spanish.identifier != english.identifier
    assert reader.messages("vi/rss") == [] and reader.get("/public/zz/rss.xml").status_code == 404
    page = reader.text("/public/es/")
    assert "Sarampión" in page and "Only in English" in page and ALERT["title"] not in page
    assert "Sarampión" in relay.last_to(rosa).subject and ALERT["title"] in relay.last_to(minh).subject


def test_an_alert_leaves_the_feed_when_it_expires_and_stays_in_the_archive(publish, reader, clock):
    publish(title="Brief", expires=(clock.now + timedelta(hours=2)).isoformat())
    publish(title="Usual")
    assert [m.infos[0].expires - clock.now for m in reader.messages()] == [timedelta(days=7), timedelta(hours=2)]
    page = reader.messages()[1].infos[0].web

    clock.jump(hours=2)
    assert [entry.title for entry in reader.feed().entries] == ["Usual"]
    assert "Brief" not in reader.text("/public/") and "This alert has expired" in reader.text(page)
    found = reader.text("/public/en/archive/?q=brief")
    assert "Brief" in found and "Usual" not in found
    with pytest.raises(Invalid, match="expires: This time has passed"):
        publish(expires=clock.now.isoformat())


def test_each_geocode_comes_with_its_polygon(publish, reader):
    publish(jurisdiction=["48453", "48201"])
    publish(jurisdiction=[], recipients=["quill@example.org"], role=[])

    statewide, counties = (message.infos[0].areas for message in reader.messages())
    assert [(area.description, area.geocodes[0].value) for area in (*counties, *statewide)] == [
        ("Harris County, TX", "048201"),
        ("Travis County, TX", "048453"),
        ("Texas", "048000"),
    ]
    latitudes, longitudes = zip(*(map(float, p.split(",")) for p in counties[1].polygons[0].split()), strict=True)
    assert 30 < min(latitudes) < 30.27 < max(latitudes) < 30.7  # Austin is at 30.27, -97.74.
    assert -98.2 < min(longitudes) < -97.74 < max(longitudes) < -97.3
    assert counties[0].polygons and statewide[0].polygons


def test_a_county_publishes_for_itself_even_when_it_alerts_the_states_people(portal, publish, reader):
    portal.person(roles=["Health Officer"], at="48")
    publish(by=portal.person(rights=["send", "publish"]), jurisdiction=["48453"], jurisdictionLevel=["State", "Local"])
    publish(by=portal.person(rights=["send", "publish"]), jurisdiction=[])
    assert [m.infos[0].areas[0].fips_codes for m in reader.messages()] == [("48453",), ("48453",)]
    with pytest.raises(Invalid, match="right to make alerts public"):
        publish(by=portal.person(rights=["send"]))


def test_attachments_go_by_reference(reader):
    with_file()
    with_file(public=True)

    (resource,) = reader.messages()[0].infos[0].resources
    assert (resource.description, resource.mime_type, resource.data) == ("advice.pdf", "application/pdf", None)
    assert (resource.size, resource.digest) == (len(PDF), hashlib.sha1(PDF).hexdigest())
    assert reader.get(resource.uri).getvalue() == PDF
    assert reader.get(resource.uri[:-1] + "2").status_code == 404


@pytest.mark.parametrize("name", ["severity", "urgency", "certainty"])
def test_unknown_is_refused_only_in_a_public_alert(publish, reader, name):
    with pytest.raises(Invalid, match=f'{name}: A public alert cannot say "Unknown"'):
        publish(**{name: "Unknown"})
    assert publish(public=False, **{name: "Unknown"}).released_at
    assert reader.messages() == []
