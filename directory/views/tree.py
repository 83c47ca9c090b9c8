"""The notification tree, published for partners (FR 2.5.1.2)."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from directory.agency import agency_of
from directory.tree import notification_tree
from foundation.routes import public

published = public("it names only jurisdictions, and is meant for partners")


@published
@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return render(request, "directory/tree.html", {"nodes": [notification_tree(agency_of(request).state_id)]})


@published
@require_safe
def document(request: HttpRequest) -> JsonResponse:
    agency = agency_of(request)
    return JsonResponse(
        {"agency": {"name": agency.name, "oid": agency.oid}, "tree": notification_tree(agency.state_id)}
    )
