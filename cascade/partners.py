"""Syncs, adds and edits partners (FR 2.1.1.6), and sets the policy for each."""

from collections.abc import Mapping

from django.db import transaction
from django.db.models import QuerySet

from alerts.vocabulary import DeliveryTime
from audit.trail import record
from cascade import exchange_health
from cascade.client import Destination
from cascade.formats.vocabulary import OID, agency_oid
from cascade.models import Hold, Partner
from directory import access
from directory.access import PORTAL, Actor
from directory.agency import the_agency
from directory.areas import FIPS_KINDS
from directory.models import NATION, Jurisdiction
from foundation.errors import Invalid, Problem, Refusal
from foundation.text import one_line

MAX_HOLD_MINUTES: dict[int, int] = {
    DeliveryTime.QUARTER_HOUR: 5,
    DeliveryTime.HOUR: 30,
    DeliveryTime.DAY: 720,
    DeliveryTime.THREE_DAYS: 2160,
}
"""In minutes. The rest of the delivery time is for delivering (FR 2.1.1.7)."""
CDC_OID = "2.16.840.1.114222.4.1.450"  # Guide 6.1.3


def cascading_partners() -> list[Partner]:
    """Returns the partners that take cascades from us."""
    partners = Partner.objects.select_related("area") if exchange_health.is_set_up() else []
    return [partner for partner in partners if partner.cascades]


def possible_areas() -> QuerySet[Jurisdiction]:
    return Jurisdiction.objects.filter(kind__in=FIPS_KINDS)


def sync() -> None:
    """Updates the partners from the Exchange's destinations. If the call fails, they stay as they were."""
    if exchange_health.is_set_up():
        with exchange_health.exchange_client(exchange_health.PARTNERS) as exchange:
            _store(exchange.partners())


def authenticated_partner(oid: str, name: str) -> Partner | None:
    """Returns the partner that the Exchange authenticated, adding it if it was enrolled since the last sync."""
    oid = agency_oid(oid)
    if not _is_oid(oid):
        return None
    return Partner.objects.get_or_create(oid=oid, defaults={"name": one_line(name)[:200] or oid, "is_listed": True})[0]


@transaction.atomic
def add_partner(actor: Actor, *, oid: str, name: str, area: str) -> Partner:
    """Adds an agency that is on no Exchange, and posts its alerts to our API."""
    access.require_agency_admin(actor)
    oid = oid.strip()
    name, place = _name_and_area(
        name,
        area,
        ("oid", _is_oid(oid), "An OID is numbers joined by dots, such as 2.16.840.1.114222.4.1.9999."),
        ("oid", oid != the_agency().oid, "That is our own OID."),
        ("oid", not Partner.objects.filter(oid=oid).exists(), "There is already a partner with that OID."),
    )
    partner = Partner.objects.create(oid=oid, name=name, area=place)
    record(actor, "partner.added", partner, oid=oid, name=name, area=partner.area_id)
    return partner


@transaction.atomic
def correct_partner(actor: Actor, partner: Partner, *, name: str, area: str) -> None:
    """Changes a partner's name and area. Its OID cannot change, since its alerts and people are stored under it."""
    access.require_agency_admin(actor)
    _require_unlisted(partner)
    partner.name, partner.area = _name_and_area(name, area)
    partner.save(update_fields=["name", "area"])
    record(actor, "partner.corrected", partner, oid=partner.oid, name=partner.name, area=partner.area_id)


@transaction.atomic
def delete_partner(actor: Actor, partner: Partner) -> None:
    """Deletes an unused partner, and its API tokens."""
    access.require_agency_admin(actor)
    require_unused(Partner.objects.select_for_update().get(pk=partner.pk))
    record(actor, "partner.deleted", partner, oid=partner.oid, name=partner.name)
    Partner.objects.filter(pk=partner.pk).delete()


def require_unused(partner: Partner) -> None:
    _require_unlisted(partner)
    if partner.incoming.exists() or partner.outgoing.exists() or partner.dispatches.exists():
        raise Refusal("Messages have passed between us, so it stays on record. To shut it out, revoke its tokens.")


def _require_unlisted(partner: Partner) -> None:
    if partner.is_listed:
        raise Refusal("The Exchange lists this partner, and its details come from there.")


def _name_and_area(name: str, area: str, *other_rules: tuple[str, bool, str]) -> tuple[str, Jurisdiction | None]:
    name, place = one_line(name), possible_areas().filter(code=area.strip().upper()).first()
    rules = [
        *other_rules,
        ("name", 0 < len(name) <= 200, "Give the agency's name, in up to 200 characters."),
        ("area", place is not None, "Give the FIPS code of a state or county, or US."),
    ]
    if problems := [Problem(field, message) for field, is_met, message in rules if not is_met]:
        raise Invalid(*problems)
    return name, place


@transaction.atomic
def set_policy(
    actor: Actor,
    partner: Partner,
    *,
    holds: Mapping[int, int],
    alert_directly: bool = False,
    takes_directory: bool = False,
    gets_directory: bool = False,
) -> None:
    """`holds` gives the minutes for which alerts of a delivery time wait for review. Others are released at once."""
    access.require_agency_admin(actor)
    problems = [
        Problem(
            f"hold_{time}", f"Must be from 1 to {MAX_HOLD_MINUTES.get(time, 0):,} minutes, to leave time to deliver."
        )
        for time, minutes in holds.items()
        if not 0 < minutes <= MAX_HOLD_MINUTES.get(time, 0)
    ]
    if problems:
        raise Invalid(*problems)
    choices = {"alert_directly": alert_directly, "takes_directory": takes_directory, "gets_directory": gets_directory}
    Partner.objects.filter(pk=partner.pk).update(**choices)
    partner.holds.all().delete()
    Hold.objects.bulk_create(Hold(partner=partner, delivery_time=time, minutes=n) for time, n in holds.items())
    record(actor, "partner.policy_set", partner, oid=partner.oid, holds=dict(holds), **choices)


@transaction.atomic
def _store(destinations: list[Destination]) -> None:
    known = {partner.oid: partner for partner in Partner.objects.all()}
    wanted: dict[str, dict[str, object]] = {oid: {"is_listed": False, "is_capable": False} for oid in known}
    codes = set(possible_areas().filter(code__in=map(_area_code, destinations)).values_list("code", flat=True))
    own = the_agency().oid
    # Where the Exchange lists an OID twice, the capable entry is the one that counts.
    for found in sorted(destinations, key=lambda found: found.cascade_capable):
        if _is_oid(oid := agency_oid(found.oid)) and oid != own:
            wanted[oid] = {
                "name": one_line(found.name)[:200] or oid,
                "area_id": _area_code(found) if _area_code(found) in codes else None,
                "is_listed": True,
                "is_capable": found.cascade_capable,
            }
    for oid, fields in wanted.items():
        if oid not in known or any(getattr(known[oid], name) != value for name, value in fields.items()):
            partner, _ = Partner.objects.update_or_create(oid=oid, defaults=fields)
            record(PORTAL, "partner.synced", partner, oid=oid, **fields)


def _area_code(destination: Destination) -> str:
    fips = destination.fips.upper()
    # The national partner is copied on interstate alerts, sensitive ones too, so an empty code alone is not enough.
    if fips in ("0", "00", NATION) or (not fips and agency_oid(destination.oid) == CDC_OID):
        return NATION
    code = fips.zfill(2 if len(fips) < 3 else 5)
    return code[:2] if code[2:] == "000" else code


def _is_oid(text: str) -> bool:
    return len(text) <= 128 and OID.fullmatch(text) is not None
