"""Admins' page for the messages that the portal could not use."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_POST, require_safe

from cascade import quarantine
from directory import clearance, rules
from foundation import downloads
from foundation.paging import page_of
from foundation.routes import MenuItem


@rules.agency_admins
@require_safe
def quarantine_list(request: HttpRequest) -> HttpResponse:
    context = {
        "page": page_of(request, quarantine.quarantined(), 20),
        "blocker": clearance.find_blocker(rules.person_of(request)),
    }
    return render(request, "cascade/quarantine.html", context)


@rules.agency_admins
@require_POST
def try_again(request: HttpRequest, pk: int) -> HttpResponse:
    quarantine.try_again(rules.person_of(request), pk)
    messages.success(request, "It will be tried again within a minute. If it fails, it comes back here.")
    return redirect("quarantine")


@rules.agency_admins
@require_POST
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    quarantine.dismiss(rules.person_of(request), pk)
    messages.success(request, "The message has been dismissed.")
    return redirect("quarantine")


@rules.agency_admins
@require_safe
def download(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.download(quarantine.content_of(rules.person_of(request), pk), f"quarantined-{pk}.txt")


urlpatterns = [
    path("admin/quarantine/", quarantine_list, name="quarantine"),
    path("admin/quarantine/<int:pk>/try-again/", try_again, name="retry_quarantined"),
    path("admin/quarantine/<int:pk>/dismiss/", dismiss, name="dismiss_quarantined"),
    path("admin/quarantine/<int:pk>/message/", download, name="download_quarantined"),
]
MENU = [MenuItem("admin", 41, "Quarantine", "quarantine", "Partners' messages that the portal could not use")]
