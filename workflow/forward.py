"""Resending and forwarding (FR 2.1.1.11): a new alert that repeats another's text, and can only append to it."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from alerts import drafts
from alerts.attributes import read_attributes
from alerts.fields import FIELDS, FIELDS_BY_KEY, edit_values
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, FollowUpTo
from audit.trail import record
from cascade.partner_selection import copy_selection
from delivery import permissions
from delivery.chain import Chain
from delivery.chain.reach import with_words
from delivery.chain.versions import has_row
from directory import access
from directory.access import Actor
from directory.agency import the_agency
from directory.audience import AUDIENCE_KEYS, MAX_VALUES
from directory.audience_resolution import SenderScope
from directory.models import Kind, Person
from foundation.errors import Invalid, NotAllowed, Problem, Refusal
from foundation.text import one_line, paragraphs
from foundation.times import moment
from workflow.copies import copy_attachments

MAX_NOTE_LENGTH = 2000
_CHOSEN_KEYS = (*AUDIENCE_KEYS, *(key for key, field in FIELDS_BY_KEY.items() if field.forward.startswith("choose")))


def alerts_known_to(actor: Actor) -> QuerySet[Alert]:
    """Returns the sent alerts whose status the actor may see, and those that the actor received."""
    received = permissions.addressed_to(actor.pk).values("alert")
    return Alert.objects.filter(Q(pk__in=permissions.watched_alerts(actor)) | Q(pk__in=received))


def may_forward(actor: Actor, alert: Alert) -> bool:
    try:
        require_forwardable(actor, alert)
    except Refusal:
        return False
    return True


def require_forwardable(actor: Actor, source: Alert) -> None:
    if not access.sender_jurisdictions(actor):
        raise NotAllowed("You do not have the right to send alerts for any part of this state.")
    if not alerts_known_to(actor).filter(pk=source.pk).exists() or not permissions.may_read(actor, source):
        raise NotAllowed("Only someone who may read an alert can forward it.")
    if withdrawal := withdrawal_against(source, Chain.of(source)):
        withdrawn = withdrawal.original or source
        raise Refusal(f"Alert {withdrawn.identifier} has been withdrawn, so it cannot be sent again.")


def withdrawal_against(source: Alert, chain: Chain) -> Alert | None:
    """Returns the withdrawal that rules out forwarding the alert. A withdrawal cannot be forwarded either."""
    return source if source.msg_type in WITHDRAWALS else chain.stopped_by(source)


def original_audience(actor: Actor, source: Alert) -> dict[str, Any]:
    """Returns the alert's audience as alert file keys, for a resend. Where that could go further, it names people.

    The result is empty for a partner's alert, if the actor may not see the audience, and if there are too many to name.
    """
    addressed = source
    while not addressed.audience and addressed.original and addressed.follow_up_to == FollowUpTo.ALL:
        addressed = addressed.original
    if source.source or not permissions.watched_alerts(actor).filter(pk=addressed.pk).exists():
        return {}
    if addressed.audience and not _could_reach_further(actor, source, addressed):
        return dict(addressed.audience) | {"audiences": addressed.more_audiences}
    people = Person.objects.filter(has_row(with_words(Chain.of(source).recipients([source]))), is_active=True)
    in_reach = SenderScope.of(actor).limit(people).order_by("email").values_list("email", flat=True)
    emails = list(in_reach[: MAX_VALUES + 1])
    return {"recipients": emails, "audiences": []} if 0 < len(emails) <= MAX_VALUES else {}


def _could_reach_further(actor: Actor, source: Alert, addressed: Alert) -> bool:
    """Whether the audience of `addressed`, sent by the actor, could take in people whom `source` was not meant for."""
    audiences = [target.audience for target in addressed.targets]
    if addressed.call_down or (addressed != source and any(each.broadcast for each in audiences)):
        return True
    # A group, or a role with no jurisdiction, reaches as far as its sender does.
    if addressed.author is None or not any(a.groups or (a.has_criteria and not a.jurisdictions) for a in audiences):
        return False
    mine, theirs = SenderScope.of(actor).addressable, SenderScope.of(addressed.author).addressable
    return theirs is not None and (mine is None or not set(mine) <= set(theirs))


@transaction.atomic
def save_forward(
    actor: Actor, source_id: int, data: Mapping[str, Any], *, key: UUID | None = None, send_as: str = ""
) -> Alert:
    """Stores a forward as the draft with this key, to be sent like any other.

    `data` holds an audience, or `"resend": true` for the original's, and optionally `note`, `deliveryTime`,
    `acknowledge` and `sensitive`.
    """
    source = Alert.objects.filter(pk=source_id).first()
    if source is None:
        raise NotAllowed("Only someone who may read an alert can forward it.")
    require_forwardable(actor, source)
    note, chosen = _parse_input(actor, source, data)
    new = {"author_id": actor.pk, "jurisdiction": source.jurisdiction, "forwarded_from": source}
    draft, created = Alert.objects.select_for_update().get_or_create(
        draft_key=key or uuid4(), defaults=new | {"edited_at": timezone.now()}
    )
    if draft.author_id != actor.pk or draft.forwarded_from_id != source.pk:
        raise NotAllowed("That draft is not your forward of this alert.")
    if draft.released_at:
        raise Refusal(f"That forward has been sent as {draft.identifier}, and cannot change.")

    for field in FIELDS:
        if field.forward == "repeat":
            setattr(draft, field.name, getattr(source, field.name))
    before = edit_values(draft)
    for field in FIELDS:
        if field.forward.startswith("choose"):
            default = source if field.forward == "choose_or_repeat" else Alert()
            setattr(draft, field.name, chosen.get(field.name, getattr(default, field.name)))
    draft.sensitive = draft.sensitive or source.sensitive
    draft.jurisdiction_id = send_as or access.sender_jurisdictions(actor)[0].code
    if data.get("resend") and any(target.audience.broadcast for target in draft.targets):
        draft.jurisdiction_id = source.jurisdiction_id  # A broadcast goes to everyone in the place that it is sent for.
    drafts.check_sendable(actor, draft)
    draft.appended = [*source.appended, _addition(draft, source, note)]
    if changed := [name for name, value in edit_values(draft).items() if value != before[name]]:
        draft.revision += 1
        draft.edited_at = timezone.now()
        draft.save()
        action = "alert.forward_drafted" if created else "alert.edited"
        record(actor, action, draft, forward_of=source.identifier, fields=changed)
    if created:
        copy_attachments(source, draft)
        if data.get("resend"):
            copy_selection(source, draft)
    return draft


def note_of(forward: Alert) -> str:
    """Returns the note that the forward's author typed, without the sentence that credits the original."""
    return str(forward.appended[-1]["text"]).partition("\n\n")[2]


def _parse_input(actor: Actor, source: Alert, data: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    if others := [name for name in data if name not in (*_CHOSEN_KEYS, "note", "resend")]:
        message = "A forward cannot set this. It can only choose an audience and its terms, and add a note."
        raise Invalid(*(Problem(one_line(name)[:60], message) for name in others[:20]))
    note, resend = data.get("note") or "", data.get("resend") or False
    if not isinstance(note, str) or len(note := paragraphs(note)) > MAX_NOTE_LENGTH:
        raise Invalid.field("note", f"Must be text of up to {MAX_NOTE_LENGTH:,} characters.")
    if not isinstance(resend, bool):
        raise Invalid.field("resend", "Must be true or false.")
    attributes = {name: data[name] for name in _CHOSEN_KEYS if name in data}
    if resend:
        if any(data.get(name) for name in (*AUDIENCE_KEYS, "audiences")):
            raise Invalid.field("resend", "A resend goes to the original's audience, so it takes no other.")
        if not (audience := original_audience(actor, source)):
            raise Invalid.field("resend", "That alert's audience is not yours to send to again. Choose an audience.")
        attributes |= audience
    return note, read_attributes(attributes, complete=False)


def _addition(draft: Alert, source: Alert, note: str) -> dict[str, str]:
    """Returns the text that a forward appends, in our agency's name, which follows the originator's (Guide 3.6)."""
    assert source.sent_at
    agency, place = the_agency(), draft.jurisdiction
    sent = moment(source.sent_at, agency.zone)
    credit = f"This repeats alert {source.identifier} from {source.agency_name}, sent {sent}."
    if later := Chain.of(source).later_than(source):
        credit += f" That alert has since been updated, by {later[-1].identifier}."
    return {
        "agencyIdentifier": agency.oid,
        "agencyName": agency.name if place.kind == Kind.STATE else f"{agency.name}, for {place.name}",
        "text": f"{one_line(credit)}\n\n{note}".strip(),
    }
