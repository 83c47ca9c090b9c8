"""Validates a draft as a whole, after each of its attributes has been validated alone."""

from collections.abc import Iterator

from django.utils import timezone

from alerts import follow_ups, placeholders
from alerts.attributes import attributes_of
from alerts.models import Alert
from alerts.public_area import public_places
from alerts.vocabulary import WITHDRAWALS, MessageType
from directory import access
from directory.access import Actor
from directory.audience_resolution import SenderScope, check_reach
from directory.models import Right
from foundation.errors import Invalid, Problem


def check(actor: Actor, draft: Alert, *, complete: bool) -> None:
    if problems := [
        *_audience_scope_problems(actor, draft),
        *_public_permission_problems(actor, draft),
        *(_completeness_problems(draft) if complete else ()),
    ]:
        raise Invalid(*problems)


def _audience_scope_problems(actor: Actor, draft: Alert) -> Iterator[Problem]:
    scope = SenderScope.of(actor, draft.jurisdiction_id)
    for number, target in enumerate(draft.targets, start=1):
        try:
            check_reach(target.audience, scope)
        except Invalid as error:
            for problem in error.problems:
                yield problem if number == 1 else Problem("audiences", f"Audience {number}: {problem.message}")


def _public_permission_problems(actor: Actor, draft: Alert) -> Iterator[Problem]:
    if draft.public and draft.sensitive:
        yield Problem("public", "A sensitive alert cannot be public.")
    elif draft.public:
        chain = follow_ups.chain_of(draft.original).filter(public=True) if draft.original else []
        if not all(access.has(actor, Right.PUBLISH, alert.jurisdiction_id) for alert in [draft, *chain]):
            yield Problem("public", "You do not have the right to make alerts public.")


def _completeness_problems(draft: Alert) -> Iterator[Problem]:
    if not draft.forwarded_from_id:
        yield from placeholders.unfilled(attributes_of(draft))
    for language, texts in draft.translations.items():
        if not (texts.get("title") and texts.get("message")):
            yield Problem("translations", f"The translation ({language}) needs both a title and a message.")
    if not draft.audience and (draft.msg_type == MessageType.ALERT or draft.more_audiences):
        yield Problem(
            "role",
            "Choose an audience: role, jurisdiction, jurisdictionLevel or recipients, or broadcast for everyone.",
        )
    if draft.response_options and not any(target.acknowledge for target in draft.targets):
        yield Problem("responseOptions", "Answers are given by acknowledging, so ask for an acknowledgement.")
    if draft.call_down and (len(draft.response_options) < 2 or draft.more_audiences):
        yield Problem("callDown", "A call-down needs one audience, and at least two answers of which the first is yes.")
    if draft.public:
        yield from _public_alert_problems(draft)


def _public_alert_problems(draft: Alert) -> Iterator[Problem]:
    for name in ("severity", "urgency", "certainty"):
        if getattr(draft, name) == "Unknown":  # CAP Advice 2.6.2.7
            yield Problem(name, f'A public alert cannot say "Unknown": other systems take that for the lowest {name}.')
    if draft.expires_at and draft.expires_at <= timezone.now():
        yield Problem("expires", "This time has passed, so the public would never see the alert.")
    if draft.original and follow_ups.chain_of(draft.original).filter(public=True).exists():
        return  # It covers the places that the public was given before.
    if draft.original and draft.msg_type in WITHDRAWALS:
        yield Problem("public", "The original was never public, so its withdrawal cannot be.")
    elif not public_places(draft):
        place = draft.jurisdiction
        yield Problem("public", f"This alert can be public only for places in {place}, and its audience names none.")
