"""Builds the preview of a draft, which its author and its approvers see before they decide."""

from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from alerts.freeze import stamp
from alerts.models import Alert
from alerts.renderings import long
from alerts.renderings.content import LINK, content_of
from alerts.renderings.markup import message_html
from alerts.vocabulary import WITHDRAWALS, DeliveryTime, FollowUpTo
from cascade.models import Partner
from delivery import call_down, faults
from delivery.chain import Chain
from delivery.chain.reach import Reach
from delivery.engine.backlog import first_occasion
from delivery.start import RecipientGroup
from directory import view_permissions
from directory.audience import describe
from directory.audience_resolution import AudienceQuery, people_for_pagination, reasons_for
from directory.forms import LANGUAGES
from foundation.pagination import page_of
from foundation.text import counted, listed
from workflow import audiences, draft_checks
from workflow.approval.approvers import approval_of, require_approver
from workflow.drafts import own_alert
from workflow.schedules.models import Schedule


@dataclass(frozen=True)
class AudienceSummary:
    people: int
    within: str
    acknowledge: bool
    lines: list[str]


def draft_for_preview(request: HttpRequest, pk: int) -> Alert:
    """Returns a draft stamped as it would be sent, to its author or to an approver asked about this revision."""
    person, draft = view_permissions.person_of(request), get_object_or_404(Alert, pk=pk, source="")
    if draft.author_id == person.pk:
        return own_draft_for_preview(request, pk)
    approval = approval_of(draft)
    if draft.released_at or approval is None or not approval.opens_draft:
        raise Http404
    require_approver(person, draft)
    stamp(draft)
    return draft


def own_draft_for_preview(request: HttpRequest, pk: int) -> Alert:
    draft = own_alert(request, pk)
    if not draft.released_at:
        stamp(draft)
    return draft


def preview_context(request: HttpRequest, draft: Alert) -> dict[str, Any]:
    """Returns the template context: what will be sent, and to whom. Author and approvers see the same."""
    assert draft.author
    groups = audiences.recipient_groups_of(draft.author, draft)
    queries = audiences.queries_of(groups)
    total = audiences.count(groups)
    people = people_for_pagination(queries, total).select_related("organization")
    first = [call_down.list_order(draft)] if draft.call_down else []
    page = page_of(request, people.order_by(*first, "family_name", "given_name", "pk"), 20, count=total)
    reasons = reasons_for(queries, list(page))
    occasion = first_occasion(draft, timezone.now(), secure=False)
    translated = [content_of(draft, secure=True, language=code) for code in draft.translations]
    return _chain_context(draft, queries) | {
        "draft": draft,
        "is_author": draft.author_id == request.user.pk,
        "page": page,
        "total": total,
        "reach": _describe_reach(total, len(audiences.partners_of(draft)))
        or ("0 people" if draft.msg_type in WITHDRAWALS else ""),
        "audiences": _audience_summaries(draft, groups, total),
        "people": [(person, reasons.get(person.pk, [])) for person in page],
        "is_broadcast": draft_checks.is_broadcast(draft),
        "faults": faults.channel_faults(),
        "subject": long.subject(occasion),
        "text": long.long_text(occasion).replace(LINK, "(their personal link)"),
        "secret": long.long_context(first_occasion(draft, timezone.now(), secure=True)) if draft.sensitive else None,
        "attachments": [(file, reverse("preview_file", args=[draft.pk, file.pk])) for file in draft.attachments.all()],
        "translations": [(LANGUAGES.get(t.language, t.language), t, message_html(t)) for t in translated],
        "approval": approval_of(draft),
        "schedule": Schedule.objects.filter(draft=draft).first(),
    }


def _chain_context(draft: Alert, queries: list[AudienceQuery]) -> dict[str, Any]:
    """Returns whom a follow-up leaves out or tells without words, and whether a forward's words are outdated."""
    chain = Chain.of(draft)
    if not draft.original:
        return {"source_change": chain.source_change(draft)}
    cascaded = Partner.objects.filter(dispatches__alert__in=chain.versions, dispatches__is_notice=False).distinct()
    delivering = audiences.partners_of(draft)
    return {
        "is_addition": draft.msg_type in WITHDRAWALS and bool(draft.audience),
        "keep_earlier": chain.keeping_earlier([query.ids for query in queries]).count(),
        "partners_left_out": listed([str(partner) for partner in cascaded if partner not in delivering]),
        "notice_only": Reach(chain, draft).count_notice_only(queries),
    }


def _describe_reach(people: int, partners: int) -> str:
    """Describes the audience's size, such as "12 people and 1 partner". Empty if the draft would go to nobody."""
    counts = [(people, "person", "people"), (partners, "partner", "partners")]
    return listed([counted(count, one, many) for count, one, many in counts if count])


def _audience_summaries(draft: Alert, groups: list[RecipientGroup], total: int) -> list[AudienceSummary]:
    return [
        AudienceSummary(
            total if len(draft.targets) == 1 else audiences.count([group]),
            DeliveryTime(group.delivery_time).label,
            group.acknowledge,
            describe(target.audience) or [_describe_earlier_recipients(draft)],
        )
        for group, target in zip(groups, draft.targets, strict=False)
    ]


def _describe_earlier_recipients(draft: Alert) -> str:
    if draft.follow_up_to == FollowUpTo.ANSWER:
        return f"Only those who answered “{draft.follow_up_answer}” to {draft.reference}"
    if draft.msg_type in WITHDRAWALS:
        return f"{FollowUpTo.CHAIN.label} ({draft.reference})"
    if draft.follow_up_to == FollowUpTo.ALL and draft.original and draft.original.original_id:
        return f"Everyone who was sent update {draft.reference}"
    return f"{draft.get_follow_up_to_display()} ({draft.reference})"
