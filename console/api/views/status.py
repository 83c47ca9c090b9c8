"""How an alert's delivery stands, in all and for each person."""

from dataclasses import asdict
from functools import partial
from typing import Any

from django.db.models import Q
from django.shortcuts import get_object_or_404
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts.models import Alert
from cascade import standing
from console.api.endpoint import Call, Endpoint, operation
from console.api.resources.alerts import watched
from console.api.resources.composing import require_readable
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, Shape, moment, page_of, text
from console.attempts import marked, shows_address
from delivery import acknowledging, faults, models, status, stopping
from delivery.outlook import outlooks
from directory.models import DeviceKind
from foundation.errors import Invalid


class AnswerCount(Shape):
    answer = s.CharField()
    people = s.IntegerField()


class PartnerStanding(Shape):
    name = s.CharField()
    oid = s.CharField(allow_null=True)
    jurisdiction = s.CharField()
    state = s.CharField(help_text="waiting, sent, acknowledged, failed, silent, withdrawn or direct")
    targeted = s.IntegerField(allow_null=True)
    reached = s.IntegerField(allow_null=True)
    acknowledged = s.IntegerField(allow_null=True)
    final = s.BooleanField()
    alertedDirectly = s.IntegerField(allow_null=True)
    problem = s.CharField()


class DeliveryStatus(Shape):
    identifier = s.CharField()
    targeted = s.IntegerField()
    reached = s.IntegerField(help_text="A provider took it, and has reported no failure")
    acknowledged = s.IntegerField()
    late = s.IntegerField(help_text="Acknowledged after the deadline")
    unreachable = s.IntegerField()
    outstanding = s.IntegerField(help_text="Yet to acknowledge or, where that is not asked, to be reached")
    active = s.IntegerField(help_text="How many the portal is still working on")
    deadline = moment(source="last_deadline", allow_null=True)
    problems = s.ListField(child=s.CharField(), help_text="What keeps people from being reached")
    answers = s.ListField(child=AnswerCount(), required=False, help_text="Withheld with the alert's words")
    partners = PartnerStanding(many=True)


class RecipientFilter(Paged):
    show = s.ChoiceField(list(status.GROUPS), default="targeted", help_text="Those whom this figure counts")
    q = text(200, help_text="Part of a name or an email")


class Recipient(Shape):
    id = s.IntegerField(source="row.pk")
    person = s.IntegerField(source="row.person_id")
    name = s.CharField(source="row.name")
    email = s.CharField(source="row.email")
    why = s.CharField(source="outlook.why")
    standing = s.CharField(source="outlook.standing")
    nextStep = s.CharField(source="outlook.next_step")
    problem = s.CharField(source="row.problem")
    mustAcknowledge = s.BooleanField(source="row.must_acknowledge")
    deadline = moment(source="row.deadline")
    reachedAt = moment(source="row.reached_at", allow_null=True)
    unreachable = s.BooleanField(source="row.unreachable")
    acknowledgedAt = moment(source="row.acknowledged_at", allow_null=True)
    acknowledgedVia = s.ChoiceField(["", *models.Via.values], source="row.acknowledged_via")
    acknowledgedBy = s.CharField(source="row.acknowledged_by", help_text="An alternate or an operator, if any")
    late = s.BooleanField(source="row.is_late")
    answer = s.CharField(required=False, help_text="Empty if none was given; withheld with the alert's words")
    note = s.CharField(required=False, help_text="An operator's; withheld with the alert's words")


class Attempt(Shape):
    channel = s.ChoiceField(DeviceKind.values, source="row.channel")
    address = s.CharField(allow_null=True, help_text="Null for a home number that the token's owner may not see")
    alternate = s.IntegerField(source="row.alternate_id", allow_null=True, help_text="The person tried in their place")
    round = s.IntegerField(source="row.round")
    startedAt = moment(source="row.started_at")
    outcome = s.ChoiceField(models.Outcome.values, source="row.outcome")
    detail = s.CharField()


class RecipientRecord(Recipient):
    attempts = Attempt(many=True)


class Confirmation(Input):
    note = s.CharField(max_length=500, help_text="How they confirmed")
    answer = s.CharField(required=False, help_text="One of the alert's response options")


class Round(Shape):
    people = s.IntegerField()


class Status(Endpoint):
    @operation("getStatus", Scope.READ_ALERTS, {200: DeliveryStatus})
    def get(self, call: Call, alert: str) -> Response:
        """See how an alert's delivery stands."""
        tally = status.tally(found := watched(call, alert))
        problems = [f"{problem} ({people:,})" for problem, people in faults.common_problems(found)]
        figures = asdict(tally) | {
            "identifier": found.identifier,
            "problems": problems + (faults.faults() if tally.active else []),
            "partners": standing.as_json(found),
        }
        if call.shows_words([found]):
            figures["answers"] = [{"answer": answer, "people": people} for answer, people in status.answers(found)]
        return Response(DeliveryStatus(figures).data)


class Recipients(Endpoint):
    @operation("listRecipients", Scope.READ_ALERTS, {200: page_of(Recipient)}, query=RecipientFilter)
    def get(self, call: Call, alert: str) -> Response:
        """List an alert's recipients."""
        found = watched(call, alert)
        rows = found.recipients.filter(status.GROUPS[call.query["show"]]).order_by("person_id")
        if words := call.query.get("q"):
            rows = rows.filter(Q(name__icontains=words) | Q(email__icontains=words))
        return call.page(rows, Recipient, partial(_described, call, found))


class OneRecipient(Endpoint):
    @operation("getRecipient", Scope.READ_ALERTS, {200: RecipientRecord})
    def get(self, call: Call, alert: str, recipient: int) -> Response:
        """See every attempt to reach one recipient."""
        found = watched(call, alert)
        row = get_object_or_404(found.recipients, pk=recipient)
        tried = marked(row.attempts.select_related("alternate").order_by("pk"))
        attempts = [_attempt(call, each) for each in tried]
        return Response(RecipientRecord(_described(call, found, [row])[0] | {"attempts": attempts}).data)


class Acknowledgement(Endpoint):
    @operation("recordConfirmation", Scope.SEND, {204: None}, body=Confirmation)
    def post(self, call: Call, alert: str, recipient: int) -> Response:
        """Record that a recipient confirmed in some other way."""
        found, answer = watched(call, alert), None
        row = get_object_or_404(found.recipients, pk=recipient)
        if "answer" in call.body:
            require_readable(call, found)
            if call.body["answer"] not in found.response_options:
                raise Invalid.field("answer", "Must be one of the answers that the alert offers.")
            answer = found.response_options.index(call.body["answer"])
        acknowledging.record_confirmation(call.person, row, call.body["note"], answer)
        return Response(status=204)


class NewRound(Endpoint):
    @operation("startNewRound", Scope.SEND, {200: Round}, idempotent=True)
    def post(self, call: Call, alert: str) -> Response:
        """Start again, from the first device, for everyone outstanding."""
        return Response({"people": stopping.start_new_round(call.person, watched(call, alert))})


def _described(call: Call, alert: Alert, rows: list[models.Recipient]) -> list[dict[str, Any]]:
    described: list[dict[str, Any]] = [{"row": each.recipient, "outlook": each} for each in outlooks(rows)]
    if call.shows_words([alert]):
        for each, row in zip(described, rows, strict=True):
            each |= {"answer": "" if row.answer is None else alert.response_options[row.answer], "note": row.note}
    return described


def _attempt(call: Call, attempt: models.Attempt) -> dict[str, Any]:
    is_shown = shows_address(call.person, attempt)
    return {
        "row": attempt,
        "address": attempt.address if is_shown else None,
        "detail": attempt.detail if is_shown else "",
    }
