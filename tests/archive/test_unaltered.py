"""The record of an alert outlives the directory that it was sent from."""

import pytest

from directory.models import Device, Jurisdiction, Organization, Person, Role


@pytest.mark.slow
def test_later_changes_to_the_directory_alter_no_record(portal, relay, clock, reader):
    city = Jurisdiction.objects.create(
        code="48-austin", name="Austin", kind="city", level="Local", state="48", postal="TX", parent_id="48453"
    )
    hospital = Organization.objects.create(name="Mercy Hospital", jurisdiction_id="48453")
    author, deputy = portal.person(at="48", rights=["send"]), portal.person(given_name="Deputy")
    nurse = portal.person(roles=["Health Officer"], at=city.code, organization=hospital, alternates=[deputy])
    alert = portal.send(by=author, role=["Health Officer"], delivery_time=15)
    clock.advance(days=3)
    assert relay.to(deputy)
    at, row = f"/alerts/{alert.pk}/", portal.recipient(alert, nurse)

    def record():
        admin = reader(portal.admin)
        pages = ["charts/", "by/organization/", f"recipients/{row.pk}/"]
        pages += [
            f"attempts/{attempt.pk}/" for attempt in (row.attempts.first(), row.attempts.exclude(alternate=None)[0])
        ]
        return [
            admin.csv(f"{at}recipients.csv"),
            admin.csv(f"{at}attempts.csv"),
            admin.pdf(f"{at}after-action.pdf"),
            *(admin.text(at + page) for page in pages),
        ]

    before = record()
    assert all(name in str(before) for name in ("Mercy Hospital", "Officer in Austin", "Deputy Sample", author.name))
    for person in (author, deputy, nurse):
        Person.objects.filter(pk=person.pk).update(
            given_name="Renamed", email=f"new.{person.email}", organization=None, jurisdiction="48201", is_active=False
        )
    nurse.assignments.all().delete()
    Device.objects.filter(person__in=[nurse, deputy]).delete()
    Role.objects.filter(name="Health Officer").update(name="Renamed Officer")
    Jurisdiction.objects.filter(code=city.code).update(name="Renamed City")
    hospital.delete()
    assert record() == before
