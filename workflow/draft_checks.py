"""Locking a draft and checking that it can be sent. Sending, approval and scheduling all start with these."""

from alerts import drafts
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from delivery.chain import Chain
from directory.access import Actor
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.text import counted
from workflow import audiences
from workflow.follow_up_rights import require_may_follow_up
from workflow.forward import require_forwardable

MAX_UNSEEN_PEOPLE = 10


def lock_draft(draft_id: int) -> Alert:
    """Locks and returns a draft, which may have been sent meanwhile.

    Take this lock first, before any change to a draft, its approval or its schedule.
    """
    draft = Alert.objects.select_for_update().filter(pk=draft_id, source="").first()
    if draft is None:
        raise Refusal("That draft has been discarded.")
    return draft


def lock_own_draft(actor: Actor, draft_id: int) -> Alert:
    draft = lock_draft(draft_id)
    if draft.author_id != actor.pk:
        raise NotAllowed("That draft is someone else's.")
    return draft


def require_unsent(draft: Alert) -> None:
    if draft.released_at:
        raise Refusal(f"That alert has already been sent, as {draft.identifier}.")


def check_ready(actor: Actor, draft: Alert, *, revision: int | None = None, confirm_broadcast: bool) -> None:
    """Checks a locked draft against the current directory and the actor's current rights. Does not check approval."""
    require_unsent(draft)
    if revision not in (None, draft.revision):
        raise Refusal("The draft has changed since this preview. Check it again before sending.")
    chain = Chain.locked(draft)
    drafts.check_sendable(actor, draft)
    require_may_follow_up(actor, chain)
    if draft.forwarded_from:
        require_forwardable(actor, draft.forwarded_from)
    if is_broadcast(draft) and not confirm_broadcast:
        raise Invalid.field("confirm_broadcast", "Confirm that this alert is meant for everyone.")


def require_audience_as_seen(author: Actor, draft: Alert, people_seen: int | None) -> None:
    """Refuses if the audience has grown since someone was shown its size. Roles and groups grow without an edit.

    It may gain one person in a hundred, up to `MAX_UNSEEN_PEOPLE`; a sensitive alert's may gain nobody. A withdrawal
    with no audience of its own is never held up, since it must reach whoever has been sent the alert meanwhile.
    """
    if people_seen is None or (draft.msg_type in WITHDRAWALS and not draft.audience):
        return
    allowed = 0 if draft.sensitive else min(people_seen // 100, MAX_UNSEEN_PEOPLE)
    if (size := audiences.count(audiences.recipient_groups_of(author, draft))) > people_seen + allowed:
        raise Refusal(
            f"The audience has grown to {counted(size, 'person', 'people')}, from {people_seen:,}. "
            "Nothing has been sent. Check who gets it, and try again."
        )


def is_broadcast(draft: Alert) -> bool:
    return any(target.audience.broadcast for target in draft.targets)


def require_audience(actor: Actor, draft: Alert) -> None:
    """Refuses a draft that would reach nobody, before it is approved or scheduled. The release checks this again."""
    if draft.msg_type in WITHDRAWALS:
        return
    if not (audiences.count(audiences.recipient_groups_of(actor, draft)) or audiences.partners_of(draft)):
        raise Invalid.field("audience", "Nobody in the directory matches this audience.")
