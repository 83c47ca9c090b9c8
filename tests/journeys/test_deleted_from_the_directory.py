"""A place, role, organization, type or group is deleted after alerts, drafts, templates and schedules have named it."""

import re
from datetime import date, time

import pytest
from django.urls import reverse

from alerts import drafts
from alerts.models import Alert
from composer import alert_templates
from directory import defined_areas, groups, organizations, roles
from directory.models import Assignment, Group, Kind, Organization, OrganizationType, Person, Role
from tests.composer.composer import Composer, recipients
from tests.support.portal import ALERT
from workflow.approval.approval_requests import request_approval
from workflow.forward import save_forward
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_draft
from workflow.send_scheduled import send_due

NOON = Plan(date(2027, 3, 2), time(12), "America/Chicago")


class Named:
    """Something in the directory that takes in one nurse, and an audience that names it."""

    def __init__(self, portal, kind):
        self.admin, self.kind = portal.admin, kind
        self.nurse = nurse = portal.person()
        if kind in (Kind.REGION, Kind.CITY):
            self.thing = defined_areas.define_area(self.admin, kind, name="Cedar Hollow", counties=["48491"])
            nurse.assignments.update(jurisdiction=self.thing)
            self.audience = {"jurisdiction": [self.thing.code], "jurisdictionLevel": ["Local"]}
        elif kind == "role":
            self.thing = Role.objects.create(name="Cedar Hollow Nurse")
            nurse.assignments.update(role=self.thing)
            self.audience = {"role": [self.thing.name], "jurisdictionLevel": ["Local"]}
        elif kind == "group":
            self.thing = Group.objects.create(name="Cedar Hollow", jurisdiction_id="48")
            nurse.groups.add(self.thing)
            self.audience = {"group": [self.thing.pk]}
        else:
            its_type = OrganizationType.objects.create(name="Cedar Hollow type")
            clinic = Organization.objects.create(name="Cedar Hollow", type=its_type, jurisdiction_id="48453")
            Person.objects.filter(pk=nurse.pk).update(organization=clinic)
            self.thing = clinic if kind == "organization" else its_type
            self.audience = {kind: [self.thing.pk], "jurisdictionLevel": ["Local"]}

    def delete(self, move_to="48453"):
        Assignment.objects.filter(person=self.nurse).update(jurisdiction=move_to, role=None)
        Person.objects.filter(pk=self.nurse.pk).update(organization=None)
        Organization.objects.filter(name="Cedar Hollow").update(type=None)
        {
            "role": roles.delete_role,
            "group": groups.delete_group,
            "organization": organizations.delete_organization,
            "organizationType": organizations.delete_type,
        }.get(self.kind, defined_areas.delete_area)(self.admin, self.thing)


@pytest.fixture(params=[Kind.REGION, Kind.CITY, "role", "organization", "organizationType", "group"], ids=str)
def named(request, portal, clock):
    portal.person(), portal.person(at="US")  # Whom an audience would take in if it lost one of its parts.
    return Named(portal, request.param)


def open_everything(client, *paths):
    """Opens these pages, and those below or about an alert, draft or template that they link to."""
    waiting, seen = list(paths), {}
    while waiting:
        if (path := waiting.pop()) in seen:
            continue
        response = client.get(path, follow=True)
        assert response.status_code == 200, path
        seen[path] = text = "" if response.streaming else response.content.decode(errors="replace")
        waiting += re.findall(r'href="(/(?:alerts|drafts|templates|archive|public)/[^"?#]*)"', text)
    return seen


@pytest.mark.parametrize(
    "msg_type", ["Update", *(pytest.param(t, marks=pytest.mark.slow) for t in ("Cancel", "Error"))]
)
def test_a_past_alert_can_still_be_followed_up(portal, relay, api, named, msg_type):
    alert = portal.send(public=True, **named.audience)
    named.delete()
    client = portal.client(portal.admin)

    composer = Composer(client, reverse("follow_up", args=[alert.pk, msg_type])).type(message="New.", public="on")
    assert "1 person" in composer.count()
    draft = composer.preview()
    assert named.nurse.email in client.get(reverse("preview", args=[draft.pk])).text
    api(portal.admin).get(f"drafts/{draft.pk}/audience/")
    send_draft(portal.admin, draft.pk)
    portal.run()

    assert "New." in relay.last_to(named.nurse).text and recipients(draft) == {named.nurse}


def test_a_countys_sender_still_reaches_those_who_worked_in_its_deleted_city(portal):
    city, sender = Named(portal, Kind.CITY), portal.person(at="48491", rights=["send"])
    alert = portal.release(by=sender, recipients=[city.nurse.email])
    city.delete(move_to="48491")

    for msg_type in ("Update", "Cancel"):
        assert city.nurse in recipients(portal.release(by=sender, msgType=msg_type, reference=alert.identifier))


def test_a_deleted_place_matches_nobody_not_even_national_staff(portal, api):
    city, _ = Named(portal, Kind.CITY), portal.person(at="US")
    draft = drafts.save_draft(portal.admin, ALERT | {"jurisdiction": [city.thing.code]})

    city.delete()

    assert api(portal.admin).get(f"drafts/{draft.pk}/audience/")["results"] == []


def test_a_follow_ups_record_keeps_the_name_of_a_deleted_place(portal):
    city = Named(portal, Kind.CITY)
    alert = portal.release(**city.audience)
    city.delete()

    update = portal.release(msgType="Update", reference=alert.identifier)

    assert b"Cedar Hollow" in portal.client(portal.admin).get(reverse("recipients_csv", args=[update.pk])).getvalue()


@pytest.mark.slow
def test_every_page_and_route_about_a_past_alert_still_opens(portal, relay, api, named):
    alert = portal.send(public=True, **named.audience)
    named.delete()
    update = portal.send(msgType="Update", reference=alert.identifier)

    pages = open_everything(portal.client(portal.admin), "/", "/alerts/", "/public/", portal.link(update, named.nurse))

    assert "Cedar Hollow" in pages[reverse("alert_status", args=[alert.pk])]
    system = api(portal.admin)
    for each in (alert, update):
        for end in ("", "status/", "recipients/"):
            system.get(f"alerts/{each.pk}/{end}")


def test_an_export_never_states_a_wider_audience_than_the_alert_had(portal, api, named):
    alert = portal.release(**named.audience)
    named.delete()

    xml = api(portal.admin).ask("get", f"alerts/{alert.pk}/xml/?format=edxl").text

    assert named.nurse.email in xml or "Cedar Hollow Nurse" in xml


@pytest.mark.slow
def test_what_is_not_yet_sent_is_refused_and_never_goes_to_others_instead(portal, clock, api, named):
    admin, approver = portal.admin, portal.person(at="48", rights=["approve"])
    sent = portal.release(**named.audience)
    draft, scheduled, asked = (drafts.save_draft(admin, ALERT | named.audience) for _ in range(3))
    resend = save_forward(admin, sent.pk, {"resend": True})
    second = {"recipients": [admin.email], "audiences": [named.audience | {"deliveryTime": 60, "acknowledge": True}]}
    forward = save_forward(admin, sent.pk, second)
    schedule_draft(admin, scheduled.pk, NOON)
    request_approval(admin, asked.pk)
    template = alert_templates.save_template(admin, "Clinic", "", "48", ALERT | {"status": "Test"} | named.audience)
    named.delete()
    client, system = portal.client(admin), api(admin)

    open_everything(client, "/alerts/", reverse("templates"), reverse("forward", args=[sent.pk]))
    review = portal.client(approver).get(reverse("review", args=[asked.pk]), follow=True).text
    assert "Nobody matches this audience any more" in review
    assert "1 deleted from the directory" in review or "Cedar Hollow Nurse" in review
    for each in (draft, resend, forward):
        client.get(reverse("preview", args=[each.pk]), follow=True)
        system.get(f"drafts/{each.pk}/")
        system.ask("get", f"drafts/{each.pk}/audience/")
        system.post(f"drafts/{each.pk}/send/", {"revision": each.revision}, 400)
    for path in (reverse("edit_draft", args=[draft.pk]), f"{reverse('compose')}?template={template.pk}"):
        composer = Composer(client, path)
        composer.autosave(1)
        assert composer.press().status_code == 200 and composer.errors
    clock.jump(hours=2)
    send_due()

    assert list(Alert.objects.exclude(released_at=None)) == [sent]
    assert scheduled.lapses.exists()
