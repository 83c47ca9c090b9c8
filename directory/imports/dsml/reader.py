"""Converts a partner's DSML entries to people, organizations and devices.

We cannot correct a partner's file, so an entry that cannot be used is left out with a note, and the rest is imported.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from directory.addresses import clean_email, clean_phone
from directory.imports import limits
from directory.imports.dsml.document import DsmlEntry, split_dn
from directory.imports.dsml.export import ASSIGNMENTS_ATTRIBUTE
from directory.imports.report import Report, quoted
from directory.imports.stored_people import DeviceRow, PersonRow
from directory.models import Coverage, DeviceKind
from foundation.text import one_line, paragraphs

DnPath = tuple[str, ...]
_KINDS = [
    ("fax|facsimile", DeviceKind.FAX),
    ("page", DeviceKind.PAGER),
    ("sms|text", DeviceKind.SMS),
    ("mail|blackberry", DeviceKind.EMAIL),
    ("phone|voice|cell|mobile", DeviceKind.VOICE),
]
_LANGUAGES = {"english": "en", "spanish": "es", "vietnamese": "vi", "chinese": "zh", "french": "fr"}


@dataclass(slots=True)
class ParsedPerson:
    line: int
    row: PersonRow
    """Its jurisdiction and its organization are not yet set."""
    organization: DnPath
    roles: list[str]
    counties: list[str]
    assignments: list[str]
    devices: list[DeviceRow] = field(default_factory=list)


@dataclass(slots=True)
class ParsedOrganization:
    line: int
    details: dict[str, Any]
    type: str
    county: str
    alerting: list[str]


@dataclass
class ParsedDirectory:
    people: dict[str, ParsedPerson] = field(default_factory=dict)
    organizations: dict[DnPath, ParsedOrganization] = field(default_factory=dict)
    person_entries: int = 0
    """The number of person entries, including those that could not be used."""
    roots: set[str] = field(default_factory=set)
    """The last component of each distinguished name."""


def read_directory(entries: Iterable[DsmlEntry], report: Report) -> ParsedDirectory:
    found = ParsedDirectory()
    devices: dict[DnPath, list[DeviceRow]] = {}
    owners: dict[DnPath, ParsedPerson] = {}
    left_out: Counter[str] = Counter()
    for entry in entries:
        steps = split_dn(entry.dn)
        try:
            if "devicetype" in entry.attributes or any("device" in name for name in entry.classes):
                if entry.text("homeInd").lower() == "true":
                    left_out["home devices"] += 1
                else:
                    devices.setdefault(steps[1:], []).append(_device(entry))
            elif any("person" in name for name in entry.classes) or {"sn", "surname"} & entry.attributes.keys():
                found.person_entries += 1
                person = _person(entry)
                if found.people.setdefault(person.row.email, person) is not person:
                    raise ValueError(f"An earlier entry has the same mail, {person.row.email}.")
                # People who share a name, or have none, could be given each other's phones.
                owners[steps] = person if steps and steps not in owners else _NOBODY
            elif entry.values("cn", "commonName") and any("organi" in name for name in entry.classes):
                found.organizations.setdefault(steps or (f"line {entry.line}",), _organization(entry))
            else:
                left_out["entries that are no person, organization or device"] += 1
                continue
        except ValueError as error:
            report.note(f"Left out. {error}", entry.line, one_line(entry.dn)[:200])
        found.roots.update(steps[-1:])
    for steps, theirs in devices.items():
        if (owner := owners.get(steps, _NOBODY)) is _NOBODY:
            left_out["devices that belong to no one person in the file"] += len(theirs)
        else:
            owner.devices = theirs
    for what, count in left_out.items():
        report.note(f"Left out: {what} ({count:,}).")
    return found


def ranked_devices(person: ParsedPerson) -> list[DeviceRow]:
    """Returns the person's devices without repeats, in the partner's order.

    Someone with no email device gets one last, from their `mail` attribute.
    """
    devices: dict[tuple[str, str, str], DeviceRow] = {}
    for device in sorted(person.devices, key=lambda device: (not device.rank, device.rank)):
        devices.setdefault(device.key, device)
    listed = list(devices.values())[: limits.DEVICES_OF_A_PERSON]
    if all(device.kind != DeviceKind.EMAIL for device in listed):
        listed.append(DeviceRow(kind=DeviceKind.EMAIL.value, address=person.row.email, name="Email"))
    return [device._replace(rank=rank) for rank, device in enumerate(listed, start=1)]


def _person(entry: DsmlEntry) -> ParsedPerson:
    given, family = entry.text("givenName", longest=100), entry.text("sn", "surname", longest=100)
    for name, value in [("mail", entry.text("mail")), ("givenName", given), ("sn", family)]:
        if not value:
            raise ValueError(f"A person needs the attribute {name}.")
    shown, language = entry.text("displayName", longest=200), entry.text("preferredLanguage").lower()
    code = re.match(r"[a-z]{2}\b", language)
    row = PersonRow(
        email=clean_email(entry.text("mail")),
        given_name=given,
        family_name=family,
        jurisdiction="",
        title=entry.text("title", longest=200),
        display_name="" if shown == f"{given} {family}" else shown,
        description=entry.text("description"),
        language=code[0] if code else _LANGUAGES.get(language, ""),
        external_id=entry.text("externalUID", longest=200),
    )
    roles, counties, held = (entry.values(name) for name in ["roles", "county", ASSIGNMENTS_ATTRIBUTE])
    return ParsedPerson(entry.line, row, split_dn(entry.text("organizations", longest=2000)), roles, counties, held)


def _organization(entry: DsmlEntry) -> ParsedOrganization:
    details = {
        "name": entry.text("cn", "commonName", longest=200),
        "external_id": entry.text("externalUID", longest=200),
        "description": paragraphs(next(iter(entry.values("description")), "")),
        "street": entry.text("street", longest=200),
        "city": entry.text("l", "localityName", longest=100),
        "state": entry.text("st", "stateOrProvinceName", longest=40),
        "postal_code": entry.text("postalCode", longest=20),
        "postal_address": entry.text("postalAddress", longest=300),
        "phone": entry.text("telephoneNumber", longest=40),
        "fax": entry.text("fax", "facsimileTelephoneNumber", longest=40),
    }
    if not details["name"]:
        raise ValueError("An organization needs the attribute cn.")
    kind, county = entry.text("primaryOrganizationType", longest=100), entry.text("county")
    return ParsedOrganization(entry.line, details, kind, county, entry.values("alertingJurisdictions"))


def _device(entry: DsmlEntry) -> DeviceRow:
    email = entry.text("emailAddress", "mail")
    kind = _kind(entry.text("deviceType", longest=60) or ("E-mail" if email else "Telephone"))
    # "exchnage" is how one state's system spells it.
    number = entry.text("areaCode") + entry.text("exchange", "exchnage") + entry.text("line")
    if abroad := entry.text("internationalNumber"):
        number = f"+{entry.text('countryPrefix').lstrip('+0')} {abroad.lstrip('+')}"
    if kind == DeviceKind.EMAIL or (email and kind == DeviceKind.PAGER):
        address, extension = clean_email(email), ""
    else:
        address, extension = clean_phone(number)
        pin = "" if kind == DeviceKind.SMS else re.sub(r"[^0-9]", "", entry.text("pin"))[:20]
        extension = pin or extension
    hours, rank = entry.text("coverage").lower(), entry.text("rank", longest=6)
    coverage = (
        Coverage.AFTER_HOURS if "after" in hours else Coverage.BUSINESS if "business" in hours else Coverage.ALWAYS
    )
    return DeviceRow(
        kind=kind,
        address=address,
        extension=extension,
        name=entry.text("deviceName", "cn", longest=60),
        coverage=coverage.value,
        # FR Appendix E: any value but "true" is false. The attribute is optional, and no value is not a refusal.
        for_emergencies=entry.text("emergencyUseInd").lower() in ("true", ""),
        description=entry.text("description", longest=200),
        rank=int(rank) + 1 if rank.isdecimal() else 0,
    )


def _kind(name: str) -> str:
    for pattern, kind in _KINDS:
        if re.search(pattern, name, re.IGNORECASE):
            return kind.value
    raise ValueError(f"{quoted(name)} is not a kind of device that alerts can reach.")


_NOBODY = ParsedPerson(0, PersonRow("", "", "", ""), (), [], [], [])
