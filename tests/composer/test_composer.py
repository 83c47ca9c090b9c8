from datetime import UTC, datetime
from uuid import uuid4

import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from alerts.models import Alert
from cascade.models import Partner
from tests.composer.composer import TERMS, WORDS, Composer, recipients
from tests.support.portal import ALERT


def test_a_new_alert_assumes_nothing_and_names_all_that_is_missing(composer):
    assert composer["status"] == composer["severity"] == ""
    composer.press()
    named = {error.replace("? ", "?: ").partition(":")[0] for error in composer.errors}
    assert named == {"Title", "Message", "Roles", "Is this real?", "Severity", "Reach everyone within"}
    assert not Alert.objects.exists()


@pytest.mark.parametrize(("kind", "terms"), [("Health Alert", ("Severe", 60)), ("Health Advisory", ("Moderate", 1440))])
def test_a_kind_of_message_sets_its_terms_but_never_says_that_the_event_is_real(composer, kind, terms):
    composer.type(**WORDS, role="Health Officer", programType=kind).press()
    assert composer.errors == ["Is this real? This is required."]
    draft = composer.type(status="Exercise").preview()
    assert (draft.severity, draft.delivery_time, draft.program_type) == (*terms, kind)
    assert composer.type(severity="Extreme").preview().severity == "Extreme"


def test_someone_in_two_audiences_gets_it_once_on_the_stricter_terms(portal, relay, composer):
    officer, lab = portal.person(roles=["Health Officer"]), portal.person(roles=["Laboratory Director"])
    both = portal.person(roles=["Health Officer", "Laboratory Director"])
    composer.type(**WORDS, **TERMS, role="Health Officer").type(deliveryTime="1440").press("add_audience")
    assert not composer.errors and composer["title"] == WORDS["title"]
    composer.press()
    assert composer.errors == [
        "Roles: Choose who gets it: roles, jurisdictions or people, or remove this audience.",
        "Reach them within: This is required.",
    ]
    composer.type(**{"audience2-role": "Laboratory Director", "audience2-acknowledge": []})
    assert composer.count().startswith("3 people")

    alert = composer.type(**{"audience2-deliveryTime": "15"}).send()
    portal.run()

    terms = {row.person: (row.delivery_time, row.must_acknowledge) for row in alert.recipients.all()}
    assert terms == {officer: (1440, True), lab: (15, False), both: (15, True)}
    assert len(relay.to(both)) == 1 and "Within 15 minutes" in relay.last_to(both).text


def test_removing_an_audience_keeps_those_after_it(composer):
    composer.type(**WORDS, **TERMS, role="Health Officer")
    for number, role in [(2, "Epidemiologist"), (3, "Microbiologist")]:
        composer.press("add_audience")
        composer.type(**{f"audience{number}-role": role, f"audience{number}-deliveryTime": "4320"})
    composer.press("remove_audience", "2")
    assert composer.preview().more_audiences == [
        {"role": ["Microbiologist"], "deliveryTime": 4320, "acknowledge": True}
    ]


def test_a_further_audience_cannot_reach_past_the_senders_right(portal):
    page = Composer(portal.client(portal.person(rights=["send"]))).type(**WORDS, **TERMS)
    page.press("add_audience")
    page.type(**{"audience2-jurisdiction": "48201", "audience2-deliveryTime": "60"}).press()
    assert page.errors[0].startswith("Audience 2: You do not have the right to send to Harris County")
    assert "Harris County" in page.count()


def test_a_call_down_asks_the_named_people_in_the_order_given(portal, relay, composer):
    last, first = portal.person(), portal.person()
    composer.type(**WORDS, **TERMS, recipients=f"{first.email}; {last.email}", callDown="1", thread="on").press()
    assert "at least two answers" in composer.errors[0]

    alert = composer.type(responseOptions="Can deploy\r\n\r\nCannot\r\n").send()
    portal.run()

    assert (alert.response_options, alert.allows_thread) == (["Can deploy", "Cannot"], True)
    assert [mail.to for mail in relay.mails] == [first.email]


def test_a_translation_goes_to_those_who_prefer_its_language(portal, relay, composer):
    ana, pat = portal.person(language="es"), portal.person()
    composer.type(**WORDS, **TERMS, recipients=f"{ana.email}; {pat.email}", language="es").press("add_language")
    composer.type({"Title in Spanish": "Sarampión en el aeropuerto"}).press()
    assert composer.errors == ["The translation (es) needs both a title and a message."]

    alert = composer.type({"Message in Spanish": "Aísle al paciente."}).send()
    portal.run()

    assert recipients(alert) == {ana, pat}
    assert "Sarampión" in relay.last_to(ana).subject and "Measles" in relay.last_to(pat).subject


def test_public_is_only_for_those_with_the_right_and_never_sensitive(portal, clock, composer):
    assert "publish it" not in composer.html
    assert not composer.type(**WORDS, **TERMS, role="Health Officer", public="on").preview().public

    page = Composer(portal.client(portal.person(at="48", rights=["send", "publish"])))
    page.type(**WORDS, **TERMS, role="Health Officer", public="on", sensitive="on", expires="2027-03-05T17:00").press()
    assert page.errors == ["Also publish it to the public: A sensitive alert cannot be public."]
    draft = page.type(sensitive="").preview()
    assert (draft.public, draft.expires_at) == (True, datetime(2027, 3, 5, 23, tzinfo=UTC))


def test_opening_a_draft_and_saving_it_changes_nothing_whatever_it_holds(portal, clock):
    author = portal.person(at="48", rights=["send", "publish"])
    everything = ALERT | {
        "title": "No\xa0break",
        "message": "•\tAs it came through the API\n\n\n\nwith gaps",
        "programType": "Laboratory bulletin",
        "role": ["Health Officer"],
        "audiences": [{"recipients": [author.email], "deliveryTime": 15, "acknowledge": False}],
        "translations": {"es": {"title": "Uno", "message": "•\tDos"}},
        "responseOptions": ["Yes", "No"],
        "approved": False,
        "public": True,
        "expires": "2027-03-05T17:00:30-06:00",
    }
    draft = save_draft(author, everything, send_as="48453")
    page = Composer(portal.client(author), reverse("edit_draft", args=[draft.pk]))
    assert page.autosave(1)["revision"] == page.preview().revision == draft.revision


def test_an_author_who_must_first_prove_who_they_are_is_led_there_and_sees_no_word(portal):
    author = portal.person(at="48", rights=["send"])
    draft, client = save_draft(author, ALERT | {"sensitive": True}), portal.client(author)
    type(author).objects.filter(pk=author.pk).update(identity_verified_at=None)
    response = client.get(reverse("edit_draft", args=[draft.pk]))
    assert response.url == reverse("verify_identity", query={"next": f"/drafts/{draft.pk}/"})
    for answer in (
        client.post(reverse("edit_draft", args=[draft.pk]), {"key": uuid4(), "title": "x" * 300, "attach": ""}),
        client.post(reverse("edit_draft", args=[draft.pk]), {"save": ""}),
    ):
        assert answer.url == response.url


def test_an_author_without_clearance_loses_nothing_by_ticking_sensitive(portal):
    author = portal.person(at="48", rights=["send"])
    page = Composer(portal.client(author)).type(**WORDS, **TERMS, role="Health Officer", sensitive="on")
    type(author).objects.filter(pk=author.pk).update(identity_verified_at=None)
    page.path = page.autosave(1)["address"]
    draft = page.type(message="Typed afterwards").preview()
    assert draft.message == "Typed afterwards"
    assert page.client.get(reverse("preview", args=[draft.pk])).url.startswith(reverse("verify_identity"))


def test_the_count_names_a_partner_that_will_alert_its_own_people(portal, settings):
    settings.HAN_EXCHANGE = object()  # Counting calls nobody.
    Partner.objects.create(oid="2.16.1", name="Oklahoma HAN", area_id="40", is_listed=True, is_capable=True)
    page = Composer(portal.client(portal.person(at="48", rights=[("send", "US")])))
    count = page.type(role="Health Officer", jurisdiction="40").count()
    assert count == "Nobody here It goes to Oklahoma HAN, to alert their own people."


def test_a_link_can_start_a_drill_for_a_county_but_not_an_actual_alert(composer):
    drill = Composer(composer.client, reverse("compose", query={"status": "Test", "jurisdiction": "48201"}))
    assert (drill["status"], drill["jurisdiction"], drill["jurisdictionLevel"]) == ("Test", "48201", "Local")
    assert Composer(composer.client, reverse("compose", query={"status": "Actual"}))["status"] == ""
