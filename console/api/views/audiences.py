"""Who would get an alert, by the same rules as its release."""

from typing import Any

from django.db import transaction
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts.models import Alert
from console import audiences
from console.api.endpoint import Call, Endpoint, operation
from console.api.resources import composing
from console.api.resources.alert_shapes import DraftFile
from console.api.scopes import Scope
from console.api.shapes import Paged, Shape, page_of
from directory.models import Person
from directory.resolution import person_ids, reasons_for


class Member(Shape):
    id = s.IntegerField()
    name = s.CharField()
    email = s.CharField()
    why = s.ListField(child=s.CharField())


class DeliveringPartner(Shape):
    oid = s.CharField()
    name = s.CharField()


AUDIENCE = {200: page_of(Member, partners=DeliveringPartner)}


def audience_page(call: Call, draft: Alert) -> Response:
    assert draft.author
    parts = audiences.parts_of(audiences.shares_of(draft.author, draft))

    def with_reasons(people: list[Person]) -> list[dict[str, Any]]:
        reasons = reasons_for(parts, people)
        return [{"id": p.pk, "name": p.name, "email": p.email, "why": reasons.get(p.pk, [])} for p in people]

    people = Person.objects.filter(pk__in=person_ids(parts)).order_by("family_name", "given_name", "pk")
    partners = DeliveringPartner(audiences.partners_of(draft), many=True).data
    return call.page(people, Member, with_reasons, partners=partners)


class Preview(Endpoint):
    @operation("previewAudience", Scope.DRAFT, AUDIENCE, query=Paged, body=DraftFile, checks_body=False, changes=False)
    def post(self, call: Call) -> Response:
        """Preview the audience of an alert file.

        Nothing is stored. `partners` are those whose own systems would deliver it to their people.
        """
        # A draft that is rolled back gets every check that a real one does.
        with transaction.atomic():
            response = audience_page(call, composing.save(call, call.body))
            transaction.set_rollback(True)
        return response


class OfDraft(Endpoint):
    @operation("previewDraftAudience", Scope.DRAFT, AUDIENCE, query=Paged)
    def get(self, call: Call, draft: int) -> Response:
        """Preview the audience of a draft."""
        return audience_page(call, composing.unsent_draft(call, draft))
