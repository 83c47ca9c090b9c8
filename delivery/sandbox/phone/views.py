"""The demo's phones: read a text and reply, answer a call and press its keys."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import Any

import requests
from django.conf import settings
from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from directory import view_permissions
from directory.models import Device, DeviceKind
from directory.models.devices import format_phone_number
from foundation.errors import Refusal
from foundation.text import fold, one_line, paragraphs

_PHONES = Q(kind__in=[DeviceKind.SMS, DeviceKind.VOICE])
MAX_RESULTS = 30


def _call_sandbox(**fields: str) -> dict[str, Any]:
    """Calls the stand-in, a separate process that holds the texts and calls."""
    if not settings.HAN_SANDBOX_PHONE:
        raise Http404
    account = (settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN)
    try:
        with requests.Session() as session:
            session.trust_env = False
            response = session.post(f"{settings.HAN_TWILIO_API_URL}/handsets/", fields, auth=account, timeout=30)
        answer: dict[str, Any] = response.json(object_hook=_with_times)
    except requests.RequestException:
        raise Refusal("The sandbox phone is not answering. Start the demo again.") from None
    if not response.ok:
        raise Refusal("That call has already ended." if response.status_code == 404 else answer["message"])
    return answer


def _with_times(item: dict[str, Any]) -> dict[str, Any]:
    return item | {"at": datetime.fromisoformat(item["at"])} if "at" in item else item


def _owners(numbers: Collection[str]) -> dict[str, str]:
    names = defaultdict(set)
    for device in Device.objects.filter(_PHONES, address__in=numbers).select_related("person"):
        names[device.address].add(device.person.name)
    return {number: _first_of(sorted(names[number])) or format_phone_number(number) for number in numbers}


def _first_of(names: list[str]) -> str:
    return f"{names[0]}, and others" if len(names) > 1 else "".join(names)


@view_permissions.demo_only
@require_safe
def phones(request: HttpRequest) -> HttpResponse:
    words, visitor = one_line(request.GET.get("q", "")), view_permissions.current_person(request)
    rows = _call_sandbox()["phones"]
    if words:
        matches = Q(person__search_text__contains=fold(words)) | Q(address__contains=words.replace("-", ""))
        found = Device.objects.filter(_PHONES & matches).order_by("address").values_list("address", flat=True)
        latest = {row["number"]: row for row in rows}
        rows = [latest.get(number, {"number": number}) for number in found.distinct()[:MAX_RESULTS]]
    owners = _owners([row["number"] for row in rows])
    context = {
        "rows": [row | {"owner": owners[row["number"]], "written": format_phone_number(row["number"])} for row in rows],
        "words": words,
        "mine": visitor and visitor.devices.filter(_PHONES).first(),
    }
    return render(request, "delivery/sandbox/phones.html", context)


@view_permissions.demo_only
@require_http_methods(["GET", "HEAD", "POST"])
def phone(request: HttpRequest, number: str) -> HttpResponse:
    if request.method == "POST":
        action = request.POST.get("action", "press")
        words = paragraphs(request.POST.get("words", ""))[:1600]
        if "digits" in request.POST:
            words = f"{one_line(request.POST['digits'])[:32]}#"
        try:
            _call_sandbox(action=action, number=number, words=words)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect(f"{request.path}#{'reply' if action == 'text' else 'call'}")
    context = _call_sandbox(action="look", number=number) | {
        "owner": _owners([number])[number],
        "written": format_phone_number(number),
        "ours": format_phone_number(settings.HAN_TWILIO_FROM),
        "keys": "123456789*0#",
    }
    return render(request, "delivery/sandbox/phone.html", context)
