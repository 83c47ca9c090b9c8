"""The views that download an alert's after-action report, recipients and attempts."""

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils.text import slugify
from django.views.decorators.http import require_GET

from alerts.models import Alert
from archive import exports
from directory import view_permissions
from foundation.downloads import csv_download, download
from reports.views.status import watched_alert


def file_name(alert: Alert, ending: str) -> str:
    """Names a download by the identifier, not the title, which may be sensitive.

    The identifier is slugified because a partner's can hold any character.
    """
    return f"{slugify(alert.identifier)[:60].upper() or alert.pk}-{ending}"


@view_permissions.operators
@require_GET
def after_action_report(request: HttpRequest, pk: int) -> HttpResponse:
    # The PDF library is slow to load, and every process reads this module at its start.
    from archive.after_action import export_report

    alert = watched_alert(request, pk)
    return download(
        export_report(view_permissions.person_of(request), alert),
        file_name(alert, "after-action.pdf"),
        "application/pdf",
    )


@view_permissions.operators
@require_GET
def recipients_csv(request: HttpRequest, pk: int) -> StreamingHttpResponse:
    alert = watched_alert(request, pk)
    return csv_download(
        exports.export_recipients(view_permissions.person_of(request), alert), file_name(alert, "recipients.csv")
    )


@view_permissions.operators
@require_GET
def attempts_csv(request: HttpRequest, pk: int) -> StreamingHttpResponse:
    alert = watched_alert(request, pk)
    return csv_download(
        exports.export_attempts(view_permissions.person_of(request), alert), file_name(alert, "attempts.csv")
    )
