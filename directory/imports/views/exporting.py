"""Views for downloading the directory."""

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_GET, require_safe

from directory import access, view_permissions
from directory.imports.columns import ORGANIZATIONS, ROSTER
from directory.imports.dsml.export import stream_dsml
from directory.imports.exports import export_organizations, export_roster
from foundation.downloads import csv_download, streaming_download
from foundation.safe_csv import csv_lines


@view_permissions.admins
@require_safe
def choose(request: HttpRequest) -> HttpResponse:
    return render(
        request,
        "directory/imports/export.html",
        {"is_agency_admin": access.is_agency_admin(view_permissions.person_of(request))},
    )


@view_permissions.admins
@require_GET
def people(request: HttpRequest) -> StreamingHttpResponse:
    return csv_download(export_roster(view_permissions.person_of(request)), f"people-{timezone.localdate()}.csv")


@view_permissions.admins
@require_GET
def organizations(request: HttpRequest) -> StreamingHttpResponse:
    return csv_download(
        export_organizations(view_permissions.person_of(request)), f"organizations-{timezone.localdate()}.csv"
    )


@view_permissions.agency_admins
@require_GET
def dsml(request: HttpRequest) -> StreamingHttpResponse:
    parts = stream_dsml(view_permissions.person_of(request), role_holders_only="role-holders" in request.GET)
    return streaming_download(parts, f"directory-{timezone.localdate()}.xml", "application/xml")


@view_permissions.admins
@require_GET
def blank_people(request: HttpRequest) -> StreamingHttpResponse:
    return csv_download(csv_lines([ROSTER.header]), "people.csv")


@view_permissions.admins
@require_GET
def blank_organizations(request: HttpRequest) -> StreamingHttpResponse:
    return csv_download(csv_lines([ORGANIZATIONS.header]), "organizations.csv")
