"""Views for uploading a file, following its progress, previewing it and importing it."""

import codecs
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from directory import access, view_permissions
from directory.imports import uploads
from directory.imports.forms import ColumnMappingForm, CorrectedFileForm, PartnerFileForm, SpreadsheetForm
from directory.imports.models import FileKind, Stage, Upload
from directory.imports.options import Options
from foundation.downloads import download
from foundation.forms import errors_on

form_page = require_http_methods(["GET", "HEAD", "POST"])


def _own_upload(request: HttpRequest, pk: int) -> Upload:
    return get_object_or_404(Upload, pk=pk, owner=view_permissions.person_of(request))


def _upload_from(request: HttpRequest, form: forms.Form) -> Upload | None:
    if form.is_valid():
        given = dict(form.cleaned_data)
        file, kind = given.pop("file"), FileKind(given.pop("kind", FileKind.DSML))
        with errors_on(form):
            uploads.check_size(file.size)
            return uploads.upload(view_permissions.person_of(request), kind, file.name, file.read(), Options(**given))
    return None


@view_permissions.admins
@form_page
def start(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    form = SpreadsheetForm(request.POST, request.FILES) if request.method == "POST" else SpreadsheetForm()
    if upload := _upload_from(request, form):
        return redirect("upload", upload.pk)
    recent = Upload.objects.filter(owner=person).defer("summary").annotate(errors=F("summary__errors"))[:20]
    context = {"form": form, "recent": recent, "is_agency_admin": access.is_agency_admin(person)}
    return render(request, "directory/imports/start.html", context)


@view_permissions.agency_admins
@form_page
def start_partner(request: HttpRequest) -> HttpResponse:
    form = PartnerFileForm(request.POST, request.FILES) if request.method == "POST" else PartnerFileForm()
    if upload := _upload_from(request, form):
        return redirect("upload", upload.pk)
    context = {
        "title": "Import a partner's directory",
        "intro": "Their people and organizations are marked as theirs. Our own are never changed. "
        "You will see a preview before anything is stored.",
        "form": form,
        "button": "Check the file",
        "back": reverse("import_directory"),
    }
    return render(request, "foundation/forms/page.html", context)


@view_permissions.admins
@require_safe
def show(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    is_poll = "HX-Request" in request.headers
    if upload.is_running:
        is_slow = not upload.tries and timezone.now() - upload.queued_at > timedelta(minutes=2)
        template = "directory/imports/progress.html" if is_poll else "directory/imports/running.html"
        return render(request, template, {"upload": upload, "is_slow": is_slow})
    if is_poll:
        return HttpResponseClientRefresh()
    summary = upload.summary
    counts = summary.get("organizations" if upload.kind == FileKind.ORGANIZATIONS else "people")
    decided = upload.options.get("headings", {}).items()
    unread = [h for h in summary.get("headings", []) if not h["read_as"] and (h["letter"], h["text"]) not in decided]
    context = {
        "upload": upload,
        "counts": counts,
        "unread": unread,
        "is_imported": upload.stage == Stage.IMPORTED,
        "corrected_form": CorrectedFileForm(),
    }
    return render(request, "directory/imports/preview.html", summary | context)


@view_permissions.admins
@form_page
def reading(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    if upload.stage != Stage.CHECKED or upload.kind == FileKind.DSML:
        return redirect("upload", pk)
    form = ColumnMappingForm(upload, request.POST if request.method == "POST" else None)
    if form.is_valid():
        uploads.check_again(upload, **form.chosen())
        return redirect("upload", pk)
    return render(request, "directory/imports/reading.html", {"upload": upload, "form": form})


@view_permissions.admins
@form_page
def corrected_file(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    if upload.stage != Stage.CHECKED or upload.kind == FileKind.DSML:
        return redirect("upload", pk)
    form = CorrectedFileForm(request.POST, request.FILES) if request.method == "POST" else CorrectedFileForm()
    if form.is_valid():
        file = form.cleaned_data["file"]
        with errors_on(form):
            uploads.check_size(file.size)
            return redirect("upload", uploads.upload_corrected(upload, file.name, file.read()).pk)
    return render(request, "directory/imports/corrected.html", {"upload": upload, "corrected_form": form})


@view_permissions.admins
@require_POST
def corrections(request: HttpRequest, pk: int) -> HttpResponse:
    uploads.check_again(_own_upload(request, pk), overwrite_corrections="overwrite" in request.POST)
    return redirect("upload", pk)


@view_permissions.admins
@require_POST
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    uploads.confirm(_own_upload(request, pk), request.POST.get("digest", ""), invite="invite" in request.POST)
    return redirect("upload", pk)


@view_permissions.admins
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    uploads.discard(upload)
    messages.success(request, f"{upload.name} was discarded.")
    return redirect("import_directory")


@view_permissions.admins
@require_safe
def report(request: HttpRequest, pk: int) -> HttpResponse:
    content = codecs.BOM_UTF8 + uploads.full_report(_own_upload(request, pk))
    return download(content, "import-report.csv", "text/csv; charset=utf-8")
