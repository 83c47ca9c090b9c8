"""Exports our directory as a DSML file for partners."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import phonenumbers

from directory import access, areas
from directory.access import Actor
from directory.agency import the_agency
from directory.imports.dsml import document
from directory.imports.dsml.document import dn_component
from directory.imports.exports import record_export
from directory.imports.organization_index import OrganizationIndex
from directory.imports.stored_people import DeviceRow, StoredPerson, each_person
from directory.models import Assignment, Coverage, DeviceKind, DeviceProblem, Person, Role

ExportEntry = tuple[str, Sequence[str], Mapping[str, object]]

DEVICE_TYPES: dict[str, str | None] = {
    DeviceKind.EMAIL.value: "E-mail",
    DeviceKind.SMS.value: "SMS",
    DeviceKind.VOICE.value: "Telephone",
    DeviceKind.PAGER.value: "Pager",
    DeviceKind.FAX.value: "Fax",
}
"""Each kind's `deviceType`. None leaves the kind out of the file, which holds only numbers and email addresses."""
COVERAGES = {
    Coverage.ALWAYS.value: "24/7/365",
    Coverage.BUSINESS.value: "Normal Business Hours",
    Coverage.AFTER_HOURS.value: "After Hours",
}
ASSIGNMENTS_ATTRIBUTE = "hanAssignment"
"""Our own attribute: FR Appendix C cannot say which role is held where. A value is like "48167:Health Officer"."""


def export_dsml(actor: Actor, *, role_holders_only: bool = False) -> bytes:
    """Returns our own active people and our organizations, without home devices, as DSML in UTF-8."""
    return b"".join(part.encode() for part in stream_dsml(actor, role_holders_only=role_holders_only))


def stream_dsml(actor: Actor, *, role_holders_only: bool = False) -> Iterator[str]:
    """Like `export_dsml`, but yields the text in pieces."""
    access.require_agency_admin(actor)
    record_export(actor, "dsml")
    return document.write(_Directory().entries(role_holders_only))


class _Directory:
    def __init__(self) -> None:
        self.agency = the_agency()
        self.base = dn_component("o", self.agency.oid)
        self.roles = dict(Role.objects.values_list("id", "name"))
        self.organizations = OrganizationIndex()
        self.fips = cache(lambda code: areas.as_fips([code]) or [self.agency.state_id])

    def entries(self, role_holders_only: bool) -> Iterator[ExportEntry]:
        yield from map(self._organization, self.organizations.all)
        people = Person.objects.filter(source="", is_active=True)
        if role_holders_only:
            people = people.filter(pk__in=Assignment.objects.exclude(role=None).values("person"))
        for person in each_person(people):
            dn = f"externalUID={person.id},ou=People,{self.base}"
            yield dn, ["top", "person", "organizationalPerson", "inetOrgPerson", "PhinPerson"], self._person(person)
            yield from _devices(dn, person.devices)

    def _organization_dn(self, pk: int) -> str:
        return f"externalUID={pk},ou=Organizations,{self.base}"

    def _organization(self, pk: int) -> ExportEntry:
        known = self.organizations.all[pk]
        alerting = self.organizations.alerting[pk] or [known.jurisdiction_id]
        address = ", ".join(filter(None, [known.street, known.city, f"{known.state} {known.postal_code}".strip()]))
        attributes = {
            "cn": known.name,
            "externalUID": pk,
            "description": known.description,
            "fax": known.fax,
            "l": known.city,
            "postalAddress": known.postal_address or address,
            "postalCode": known.postal_code,
            "st": known.state,
            "street": known.street,
            "telephoneNumber": known.phone,
            "county": self.fips(known.jurisdiction_id)[0],
            "alertingJurisdictions": sorted({county for code in alerting for county in self.fips(code)}),
            "primaryOrganizationType": self.organizations.types.get(known.type_id or 0),
        }
        return self._organization_dn(pk), ["top", "organizationalUnit", "PhinOrganization"], attributes

    def _person(self, person: StoredPerson) -> dict[str, object]:
        row, name = person.row, f"{person.row.given_name} {person.row.family_name}"
        held = [
            (self.roles.get(a.role or 0, ""), code) for a in person.assignments for code in self.fips(a.jurisdiction)
        ]
        is_ours = row.organization in self.organizations.all
        return {
            "cn": name,
            "sn": row.family_name,
            "givenName": row.given_name,
            "displayName": row.display_name,
            "externalUID": person.id,
            "description": row.description,
            "mail": row.email,
            "preferredLanguage": row.language,
            "title": row.title,
            "roles": list(dict.fromkeys(role for role, _ in held if role)),
            "county": self.fips(row.jurisdiction)[0],
            "organizations": self._organization_dn(row.organization) if row.organization and is_ours else "",
            ASSIGNMENTS_ATTRIBUTE: list(dict.fromkeys(f"{code}:{role}" for role, code in held)),
        }


def _devices(owner: str, devices: list[DeviceRow]) -> Iterator[ExportEntry]:
    # A home number is withheld however else it is listed, and a partner is not handed a device that opted out.
    home = {device.address for device in devices if device.is_home}
    shared = (device for device in devices if device.address not in home and device.problem != DeviceProblem.OPTED_OUT)
    for rank, device in enumerate((device for device in shared if DEVICE_TYPES[device.kind]), start=1):
        name = f"{DEVICE_TYPES[device.kind]} {rank}"
        attributes = {
            "cn": name,
            "description": device.description,
            "deviceName": device.name or name,
            "deviceType": DEVICE_TYPES[device.kind],
            "coverage": COVERAGES[device.coverage],
            **_address(device.address),
            "rank": rank,
            "pin": device.extension,
            "emergencyUseInd": "true" if device.for_emergencies else "false",
        }
        yield f"{dn_component('cn', name)},{owner}", ["top", "alertCommunicationDevice"], attributes


def _address(address: str) -> dict[str, object]:
    if "@" in address:
        return {"emailAddress": address}
    if address.startswith("+1"):
        return {"areaCode": address[2:5], "exchange": address[5:8], "line": address[8:]}
    prefix = str(phonenumbers.parse(address).country_code)
    return {"countryPrefix": prefix, "internationalNumber": address[1 + len(prefix) :]}
