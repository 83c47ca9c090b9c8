"""Views for an alert's delivery status, in total and for each recipient."""

from dataclasses import asdict
from functools import partial
from typing import Any

from django.db.models import Q
from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from alerts.models import Alert
from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.status import (
    ConfirmationSerializer,
    DeliveryStatusSerializer,
    RecipientQuerySerializer,
    RecipientRecordSerializer,
    RecipientSerializer,
    RoundSerializer,
)
from api.views.alert_actions import require_readable
from api.views.alerts import get_alert_or_404
from api.views.base import BaseAPIView, operation
from cascade import partner_status
from delivery import acknowledgements, cancellation, faults, models, status
from delivery.next_attempt import summarize_recipients
from foundation.errors import Invalid
from reports.attempts import annotate_at_home, may_see_address


class AlertStatus(BaseAPIView):
    @operation("getStatus", Scope.READ_ALERTS, {200: DeliveryStatusSerializer})
    def get(self, request: ApiRequest, alert: str) -> Response:
        """See how an alert's delivery stands."""
        tally = status.tally(found := get_alert_or_404(request, alert))
        problems = [f"{problem} ({people:,})" for problem, people in faults.common_problems(found)]
        figures = asdict(tally) | {
            "identifier": found.identifier,
            "problems": problems + (faults.faults() if tally.active else []),
            "partners": partner_status.as_json(found),
        }
        if request.audited_readable_ids([found]):
            figures["answers"] = [{"answer": answer, "people": people} for answer, people in status.answers(found)]
        return Response(DeliveryStatusSerializer(figures).data)


class RecipientList(BaseAPIView):
    @operation(
        "listRecipients", Scope.READ_ALERTS, {200: page_serializer(RecipientSerializer)}, query=RecipientQuerySerializer
    )
    def get(self, request: ApiRequest, alert: str) -> Response:
        """List an alert's recipients."""
        found = get_alert_or_404(request, alert)
        rows = found.recipients.filter(status.STATUS_FILTERS[request.query["show"]]).order_by("person_id")
        if words := request.query.get("q"):
            rows = rows.filter(Q(name__icontains=words) | Q(email__icontains=words))
        return self.paginated_response(rows, RecipientSerializer, partial(_recipient_rows, request, found))


class RecipientDetail(BaseAPIView):
    @operation("getRecipient", Scope.READ_ALERTS, {200: RecipientRecordSerializer})
    def get(self, request: ApiRequest, alert: str, recipient: int) -> Response:
        """See every attempt to reach one recipient."""
        found = get_alert_or_404(request, alert)
        row = get_object_or_404(found.recipients, pk=recipient)
        tried = annotate_at_home(row.attempts.select_related("alternate").order_by("pk"))
        attempts = [_attempt_row(request, each) for each in tried]
        return Response(
            RecipientRecordSerializer(_recipient_rows(request, found, [row])[0] | {"attempts": attempts}).data
        )


class RecipientAcknowledge(BaseAPIView):
    @operation("recordConfirmation", Scope.SEND, {204: None}, body=ConfirmationSerializer)
    def post(self, request: ApiRequest, alert: str, recipient: int) -> Response:
        """Record that a recipient confirmed in some other way, or change their answer."""
        found, answer = get_alert_or_404(request, alert), None
        row = get_object_or_404(found.recipients, pk=recipient)
        if "answer" in request.data:
            require_readable(request, found)
            if request.data["answer"] not in found.response_options:
                raise Invalid.field("answer", "Must be one of the answers that the alert offers.")
            answer = found.response_options.index(request.data["answer"])
        acknowledgements.record_confirmation(request.person, row, request.data["note"], answer)
        return Response(status=204)


class AlertNewRound(BaseAPIView):
    @operation("startNewRound", Scope.SEND, {200: RoundSerializer}, idempotent=True)
    def post(self, request: ApiRequest, alert: str) -> Response:
        """Start again, from the first device, for everyone outstanding."""
        return Response({"people": cancellation.start_new_round(request.person, get_alert_or_404(request, alert))})


def _recipient_rows(request: ApiRequest, alert: Alert, rows: list[models.Recipient]) -> list[dict[str, Any]]:
    summaries = summarize_recipients(rows)
    results: list[dict[str, Any]] = [{"row": each.recipient, "outlook": each} for each in summaries]
    if request.audited_readable_ids([alert]):
        versions = {summary.answered.alert for summary in summaries if summary.answered}
        readable = request.audited_readable_ids(list(versions - {alert})) | {alert.pk}
        for each, summary in zip(results, summaries, strict=True):
            each |= {"answer": "", "answered_by": "", "note": summary.recipient.note}
            if (answered := summary.answered) and answered.alert_id in readable:
                each |= {"answer": answered.chosen_option, "answered_by": answered.acknowledged_by}
    return results


def _attempt_row(request: ApiRequest, attempt: models.Attempt) -> dict[str, Any]:
    is_shown = may_see_address(request.person, attempt)
    return {
        "row": attempt,
        "address": attempt.address if is_shown else None,
        "detail": attempt.detail if is_shown else "",
    }
