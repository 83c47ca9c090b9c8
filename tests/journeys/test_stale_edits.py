"""Two admins have the same edit form open."""

from types import SimpleNamespace

import pytest
from django.urls import reverse

from api.webhooks import subscriptions
from api.webhooks.models import Event
from cascade import partners
from composer.models import Template
from directory import admin_scope
from directory.models import Group, Organization, Role
from directory.people import change_email
from tests.support.forms import OpenForm
from tests.support.reading import words_of

# A route, the row that it edits, what one admin changes, and what the other then changes on an older page.
EDITS = [
    ("person_edit", "person", {"email": "new@example.org", "language": "es"}, {"title": "Nurse"}),
    ("person_edit", "person", {"jurisdiction": "48201", "title": ""}, {"given_name": "Ana"}),
    ("my_details", None, {"time_zone": "America/Denver"}, {"title": "Nurse"}),
    ("person_device_edit", "device", {"address": "(512) 555-0142", "is_home": "on"}, {"name": "Desk"}),
    ("edit_my_device", "own_device", {"name": "Desk"}, {"description": "Shared"}),
    ("organization_edit", "organization", {"alerting_jurisdictions": "48201; 48453"}, {"city": "Austin"}),
    ("group_edit", "group", {"jurisdictionLevel": ["Local", "State"]}, {"name": "Officers"}),
    ("role_edit", "role", {"other_names": "Vet\r\nAnimal doctor", "critical": []}, {"description": "Animals"}),
    ("agency_settings", None, {"opens_at": "07:30"}, {"emergency_contact": "512-555-0100"}),
    ("access_policy", None, {"terms_of_use": "Be careful.\r\n\r\nAlways."}, {"idle_minutes": "45"}),
    ("approval_policy", None, {"large_over": "77"}, {}),
    ("edit_policy", "minutes", {"window_hours": "9"}, {"step_minutes": "7"}),
    ("partner", "partner", {"hold_60": "5", "alert_directly": "on"}, {"takes_directory": "on"}),
    ("correct_partner", "partner", {"area": "35"}, {"name": "New Mexico"}),
    ("change_webhook", "webhook", {"events": Event.values[:1], "is_paused": "on"}, {"name": "Operations"}),
    ("edit_template", "template", {"message": "Boil it.", "deliveryTime": "15"}, {"purpose": "Water"}),
]


@pytest.fixture
def rows(people):
    admin, nurse = people.admin, people.person(devices=["sms"], title="Clerk")
    return SimpleNamespace(
        person=[nurse.pk],
        device=[nurse.pk, nurse.devices.get().pk],
        own_device=[admin.devices.first().pk],
        organization=[Organization.objects.create(name="Clinic", jurisdiction_id="48453").pk],
        group=[Group.objects.create(name="Leads", jurisdiction_id="48", rule={"role": ["Health Officer"]}).pk],
        role=[Role.objects.create(name="Sample Veterinarian", critical=True).pk],
        minutes=[60],
        partner=[partners.add_partner(admin, name="Next door", oid="2.16.840.1.114222.4.1.9940", area="40").pk],
        webhook=[subscriptions.add_webhook(admin, name="EOC", url="https://eoc.example.org/", events=Event.values).pk],
        template=[Template.objects.first().pk],
    )


@pytest.mark.parametrize(("route", "row", "theirs", "mine"), EDITS, ids=[edit[0] for edit in EDITS])
def test_an_older_page_keeps_what_was_changed_meanwhile(people, rows, route, row, theirs, mine):
    address = reverse(route, args=getattr(rows, row) if row else [])
    older, newer = (OpenForm(people.client(people.admin), address) for _ in range(2))
    assert (saved := newer.send(**theirs)).status_code == 302, words_of(saved).partition("There is a problem")[2]
    expected = OpenForm(people.client(people.admin), address).values
    assert expected["baseline"] != older.values["baseline"]
    older.client = people.client(people.admin)

    assert (saved := older.send(**mine)).status_code == 302, words_of(saved).partition("There is a problem")[2]

    now = OpenForm(older.client, address).values
    for name in ("csrfmiddlewaretoken", "form_id", "baseline"):
        del now[name], expected[name]
    assert now == expected | {name: [value] for name, value in mine.items()}


def test_a_field_that_both_changed_is_shown_with_nothing_typed_lost(people):
    nurse = people.person()
    address = reverse("person_edit", args=[nurse.pk])
    older, newer = (OpenForm(people.client(people.admin), address) for _ in range(2))
    newer.send(email="theirs@example.org", given_name="Ana", family_name="Same")

    refused = older.send(email="mine@example.org", title="Nurse", family_name="Same")

    assert "Email: This was changed to “theirs@example.org” while you had the page open" in words_of(refused)
    assert "name: This was changed" not in words_of(refused)
    nurse.refresh_from_db()
    assert (nurse.email, nurse.title) == ("theirs@example.org", "")

    assert OpenForm(older.client, address, refused).send().status_code == 302
    nurse.refresh_from_db()
    assert (nurse.email, nurse.title, nurse.given_name) == ("mine@example.org", "Nurse", "Ana")


def test_a_save_keeps_an_email_that_was_changed_while_it_waited_for_the_lock(people, monkeypatch):
    nurse, lock = people.person(), admin_scope.lock_person
    form = OpenForm(people.client(people.admin), reverse("person_edit", args=[nurse.pk]))

    def lock_after_another_admin(person):
        monkeypatch.setattr(admin_scope, "lock_person", lock)
        change_email(people.admin, nurse, "new@example.org")
        lock(person)

    monkeypatch.setattr(admin_scope, "lock_person", lock_after_another_admin)
    form.send(title="Nurse")

    nurse.refresh_from_db()
    assert (nurse.email, nurse.title) == ("new@example.org", "Nurse")
