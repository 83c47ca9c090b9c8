"""Views that preview who would get an alert, by the same rules as its release."""

from typing import Any

from django.db import transaction
from rest_framework.response import Response

from alerts.models import Alert
from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.alerts import DraftFileSerializer
from api.serializers.audiences import DeliveringPartnerSerializer, MemberSerializer
from api.serializers.base import PageQuerySerializer
from api.views import alert_actions
from api.views.base import BaseAPIView, operation
from directory.audience_resolution import person_ids, reasons_for
from directory.models import Person
from workflow import audiences

AUDIENCE_RESPONSES = {200: page_serializer(MemberSerializer, partners=DeliveringPartnerSerializer)}


class BaseAudienceView(BaseAPIView):
    def audience_response(self, draft: Alert) -> Response:
        """Returns a page of the people whom the draft would reach, and the partners that would deliver it."""
        assert draft.author
        parts = audiences.queries_of(audiences.recipient_groups_of(draft.author, draft))

        def with_reasons(people: list[Person]) -> list[dict[str, Any]]:
            reasons = reasons_for(parts, people)
            return [{"id": p.pk, "name": p.name, "email": p.email, "why": reasons.get(p.pk, [])} for p in people]

        people = Person.objects.filter(pk__in=person_ids(parts)).order_by("family_name", "given_name", "pk")
        partners = DeliveringPartnerSerializer(audiences.partners_of(draft), many=True).data
        return self.paginated_response(people, MemberSerializer, with_reasons, partners=partners)


class AudiencePreview(BaseAudienceView):
    @operation(
        "previewAudience",
        Scope.DRAFT,
        AUDIENCE_RESPONSES,
        query=PageQuerySerializer,
        body=DraftFileSerializer,
        validate_body=False,
        audited=False,
    )
    def post(self, request: ApiRequest) -> Response:
        """Preview the audience of an alert file.

        Nothing is stored. `partners` are those whose own systems would deliver it to their people.
        """
        # A draft that is rolled back gets every check that a real one does.
        with transaction.atomic():
            response = self.audience_response(alert_actions.save_draft(request, request.data))
            transaction.set_rollback(True)
        return response


class DraftAudience(BaseAudienceView):
    @operation("previewDraftAudience", Scope.DRAFT, AUDIENCE_RESPONSES, query=PageQuerySerializer)
    def get(self, request: ApiRequest, draft: int) -> Response:
        """Preview the audience of a draft."""
        return self.audience_response(alert_actions.get_unsent_draft(request, draft))
