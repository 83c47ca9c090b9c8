"""The view behind the preview's button that sends a test to the author's own devices."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from composer.test_send import send_test
from directory import view_permissions
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.text import listed
from workflow.drafts import own_alert


@view_permissions.senders
@require_POST
def self_test(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        results = send_test(
            view_permissions.person_of(request), own_alert(request, pk), request.POST.getlist("devices")
        )
    except NotAllowed:
        raise
    except Refusal as error:
        messages.error(request, error.problems[0].message if isinstance(error, Invalid) else str(error))
        return redirect("preview", pk)
    if sent := [f"{d.written_address} ({d.get_kind_display().lower()})" for d, failure in results if not failure]:
        messages.success(request, f"A test is on its way to {listed(sent)}. The alert itself has not been sent.")
    for device, failure in results:
        if failure:
            messages.error(request, f"The test did not go to {device.written_address}. {failure}")
    return redirect("preview", pk)
