"""Autosaves a draft while it is being typed, when some of it may not be valid yet."""

from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction

from alerts import drafts
from alerts.attributes import attributes_of
from alerts.models import Alert
from composer.models import Autosave
from directory.access import Actor
from directory.audience import AUDIENCE_KEYS
from foundation.errors import Invalid, Problem, Refusal


class SaveResult(NamedTuple):
    draft: Alert
    left_out: list[Problem]


class BrowserWindow(NamedTuple):
    """The browser page that asks for a save."""

    name: str
    sequence: int
    revision: int
    """The draft's revision as the page last knew it, or 0 if the page knows of no draft."""


@transaction.atomic
def autosave(actor: Actor, data: dict[str, Any], key: UUID, send_as: str, window: BrowserWindow) -> SaveResult:
    """Saves a draft, but never over a newer autosave, a change from another window, or a discard."""
    draft = Alert.objects.select_for_update().filter(draft_key=key).first()
    if draft is None and window.revision:
        raise Refusal("This draft has been discarded. To keep these words after all, press Save as a draft.")
    if draft:
        drafts.lock_for_change(actor, draft.pk)
        last = Autosave.objects.filter(draft=draft, window=window.name, revision=draft.revision).first()
        if last and last.sequence >= window.sequence:
            return SaveResult(draft, [])
        if not last and window.revision != draft.revision:
            raise Refusal(
                "This draft has been changed in another window. Reload to see that version, "
                "or press Save as a draft to replace it with this one."
            )
    saved = save_valid_fields(actor, data, key, send_as)
    mark = {"window": window.name, "sequence": window.sequence, "revision": saved.draft.revision}
    Autosave.objects.update_or_create(draft=saved.draft, defaults=mark)
    return saved


def save_valid_fields(actor: Actor, data: dict[str, Any], key: UUID, send_as: str) -> SaveResult:
    """Saves the fields that are valid. An invalid field keeps its stored value, or else is left empty."""
    draft = Alert.objects.filter(draft_key=key, author=actor.pk).first()
    stored = attributes_of(draft) if draft else {}
    left_out: dict[str, Problem] = {}
    while True:
        try:
            draft = drafts.save_draft(actor, data, key=key, send_as=send_as, automatic=True)
        except Invalid as error:
            refused = {problem.field for problem in error.problems}
            # Save all of an audience or none of it: without its half-typed role, it would match every role.
            keys = refused | (set(AUDIENCE_KEYS) if refused & set(AUDIENCE_KEYS) else set())
            is_second_refusal = refused <= set(left_out)
            fallback = data | {name: None if is_second_refusal else stored.get(name) for name in keys}
            if refused & {"reference", "sendAs"} or (is_second_refusal and fallback == data):
                raise
            data = fallback
            left_out = {problem.field: problem for problem in error.problems} | left_out
        else:
            return SaveResult(draft, list(left_out.values()))
