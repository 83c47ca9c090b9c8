"""Admins' page for the messages that the portal could not use."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from cascade import quarantine
from directory import sensitive_access, view_permissions
from foundation import downloads
from foundation.pagination import page_of


@view_permissions.agency_admins
@require_safe
def quarantine_list(request: HttpRequest) -> HttpResponse:
    context = {
        "page": page_of(request, quarantine.quarantined(), 20),
        "blocker": sensitive_access.find_blocker(view_permissions.person_of(request)),
    }
    return render(request, "cascade/quarantine.html", context)


@view_permissions.agency_admins
@require_POST
def try_again(request: HttpRequest, pk: int) -> HttpResponse:
    quarantine.try_again(view_permissions.person_of(request), pk)
    messages.success(request, "It will be tried again within a minute. If it fails, it comes back here.")
    return redirect("quarantine")


@view_permissions.agency_admins
@require_POST
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    quarantine.dismiss(view_permissions.person_of(request), pk)
    messages.success(request, "The message has been dismissed.")
    return redirect("quarantine")


@view_permissions.agency_admins
@require_safe
def download(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.download(quarantine.content_of(view_permissions.person_of(request), pk), f"quarantined-{pk}.txt")
