"""Writing, changing and discarding drafts."""

from datetime import timedelta
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from alerts import draft_checks, follow_ups
from alerts.attributes import attributes_of, read_attributes
from alerts.fields import FIELDS_BY_KEY, edit_values
from alerts.models import Alert
from audit.trail import history, record
from directory import access
from directory.access import Actor
from directory.models import Jurisdiction, Person, Right
from foundation.errors import Invalid, NotAllowed, Refusal

AUTOSAVE_AUDIT_WINDOW = timedelta(minutes=5)


def drafts_of(person: Person) -> QuerySet[Alert]:
    return Alert.objects.filter(author=person, released_at=None, source="").order_by("-edited_at")


@transaction.atomic
def save_draft(
    actor: Actor,
    data: object,
    *,
    key: UUID | None = None,
    send_as: str = "",
    complete: bool = False,
    automatic: bool = False,
) -> Alert:
    """Stores an alert file as the draft with this key, replacing what that held. `complete` means sendable.

    `automatic` saves come every few seconds, so a run of them to the same fields shares one audit entry.
    """
    place = _sending_jurisdiction(actor, send_as)
    fields = read_attributes(data, complete=complete)
    new = {"author_id": actor.pk, "jurisdiction": place, "edited_at": timezone.now()}
    draft, created = Alert.objects.select_for_update().get_or_create(draft_key=key or uuid4(), defaults=new)
    _require_editable(actor, draft)

    before = edit_values(draft)
    blank = Alert()
    for name in ["audience", *(field.name for field in FIELDS_BY_KEY.values())]:
        setattr(draft, name, fields.get(name, getattr(blank, name)))
    draft.jurisdiction = place
    follow_ups.link_to_original(actor, draft)
    draft_checks.check(actor, draft, complete=complete)
    if changed := [name for name, value in edit_values(draft).items() if value != before[name]]:
        draft.revision += 1
    draft.edited_at = timezone.now()
    draft.save()
    if created or (changed and not (automatic and _recently_audited(draft, changed))):
        record(actor, "alert.drafted" if created else "alert.edited", draft, fields=changed)
    return draft


@transaction.atomic
def discard_draft(actor: Actor, draft_id: int) -> None:
    if draft := Alert.objects.select_for_update().filter(pk=draft_id).first():
        _require_own_draft(actor, draft)
        record(actor, "alert.discarded", draft)
        draft.delete()


def check_sendable(actor: Actor, draft: Alert) -> None:
    """Checks a stored draft against the directory and the actor's rights as they are now."""
    _sending_jurisdiction(actor, draft.jurisdiction_id)
    if draft.forwarded_from_id:  # Its text is the originator's, so only its audiences are validated.
        read_attributes(draft.audience | {"audiences": draft.more_audiences}, complete=False)
    else:
        read_attributes(attributes_of(draft), complete=True)
    follow_ups.link_to_original(actor, draft)
    draft_checks.check(actor, draft, complete=True)


def lock_for_change(actor: Actor, draft_id: int) -> Alert:
    """Locks and returns the actor's own draft, so that it cannot be sent until the caller's transaction ends."""
    draft = Alert.objects.select_for_update().filter(pk=draft_id).first()
    if draft is None:
        raise Refusal("That draft has been discarded.")
    _require_editable(actor, draft)
    _sending_jurisdiction(actor, draft.jurisdiction_id)
    return draft


def _recently_audited(draft: Alert, changed: list[str]) -> bool:
    """Whether the draft's last audit entry is a recent edit that already lists all of these fields."""
    last = history(draft).last()
    if last is None or last.action != "alert.edited" or last.at < timezone.now() - AUTOSAVE_AUDIT_WINDOW:
        return False
    return set(changed) <= set(last.details["fields"])


def _sending_jurisdiction(actor: Actor, code: str) -> Jurisdiction:
    """Returns the jurisdiction that the actor sends as, having checked their right. No `code` means their first."""
    places = access.sender_jurisdictions(actor)
    if not places:
        raise NotAllowed("You do not have the right to send alerts for any part of this state.")
    if not code:
        return places[0]
    access.require(actor, Right.SEND, code)
    place = Jurisdiction.objects.filter(code=code, state=places[0].state).first()
    if place is None:
        raise Invalid.field("sendAs", "Choose a jurisdiction of this state.")
    return place


def _require_own_draft(actor: Actor, draft: Alert) -> None:
    if draft.author_id != actor.pk or draft.source:
        raise NotAllowed("That draft is someone else's.")
    if draft.released_at:
        raise Refusal(f"That alert has been sent as {draft.identifier}, and cannot change. Send an update instead.")


def _require_editable(actor: Actor, draft: Alert) -> None:
    _require_own_draft(actor, draft)
    if draft.forwarded_from_id:
        raise Refusal("The words and attachments of a forwarded alert cannot be changed.")
