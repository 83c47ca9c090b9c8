"""A person's own devices."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from directory import coverage, devices, view_permissions
from directory.forms import DeviceForm, NewDeviceForm, same_number_warnings
from directory.models import Device, DeviceKind, Person
from directory.view_permissions import locally_managed
from foundation.errors import Refusal
from foundation.form_views import Done, confirm_page, form_page, post_data, removal_link, url
from foundation.forms import errors_on
from han_portal.accounts import device_codes, own_devices, rate_limits
from han_portal.accounts.forms import CodeForm
from han_portal.accounts.models import Code
from han_portal.accounts.next_url import redirect_with_next


class AddForm(NewDeviceForm):
    """Like `ChangeForm`, omits the note about emergency use, which would seem to decide where alerts go."""

    for_emergencies = None  # type: ignore[assignment]


class ChangeForm(DeviceForm):
    """Omits the address: another address is another device, and needs its own code."""

    kind = address = extension = for_emergencies = None  # type: ignore[assignment]
    fold_label = "Name and note"


def _own_device(request: HttpRequest, pk: int) -> tuple[Person, Device]:
    person = view_permissions.person_of(request)
    return person, get_object_or_404(person.devices, pk=pk)


def _must_verify(person: Person, device: Device) -> bool:
    """Whether `directory.devices` would refuse the change, so that the person can verify before filling in a form."""
    return device.kind != DeviceKind.EMAIL and person.identity_verified_at is None


@view_permissions.signed_in
@require_safe
def device_list(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    owned = list(person.devices.all())
    context = {
        "devices": owned,
        "gap": coverage.describe_gap(owned),
        "must_test": own_devices.has_untested_role(person),
        "new": device_codes.pending_code(person, Code.Purpose.NEW_DEVICE),
    }
    return render(request, "han_portal/accounts/devices.html", context)


@locally_managed
def add(request: HttpRequest) -> HttpResponse:
    form = AddForm(post_data(request))
    if form.is_valid():
        with errors_on(form):
            device = own_devices.validate_new(view_permissions.person_of(request), **form.cleaned_data)
            rate_limits.consume(request, "send_code")
            own_devices.send_new_device_code(device, form.cleaned_data["kind"])
            return redirect("confirm_my_device")
    context = {"title": "Add a device", "form": form, "button": "Send it a code", "back": url("my_devices")}
    return render(request, "han_portal/accounts/add_device.html", context)


@locally_managed
def confirm_new(request: HttpRequest) -> HttpResponse:
    done = "The device is added, and is tried last. Move it up if it should come sooner."
    return _code_entry_page(
        request, Code.Purpose.NEW_DEVICE, own_devices.confirm_new, done, "add_my_device", "Add device"
    )


@view_permissions.signed_in
@require_POST
def send_test(request: HttpRequest, pk: int) -> HttpResponse:
    _, device = _own_device(request, pk)
    try:
        rate_limits.consume(request, "send_code")
        own_devices.send_test(device)
    except Refusal as refusal:
        messages.error(request, f"The test was not sent. {refusal}")
        return redirect("my_devices")
    return redirect("confirm_my_test")


@view_permissions.signed_in
def confirm_test(request: HttpRequest) -> HttpResponse:
    done = "The test reached you, so that device works."
    return _code_entry_page(request, Code.Purpose.TEST, own_devices.confirm_test, done, "my_devices", "It arrived")


def _code_entry_page(
    request: HttpRequest,
    purpose: Code.Purpose,
    redeem: Callable[[Person, str], object],
    done: str,
    again: str,
    button: str,
) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        redeem(person, values["code"])
        return Done(done, url("my_devices"))

    person, form = view_permissions.person_of(request), CodeForm(post_data(request))
    code = device_codes.pending_code(person, purpose)
    if code is None and not form.is_bound:
        return redirect("my_devices")
    return form_page(
        request, form, save, "han_portal/accounts/enter_code.html", code=code, again=url(again), button=button
    )


@locally_managed
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        devices.change_device(person, device, **values)
        return Done("The device is saved.", url("my_devices"))

    person, device = _own_device(request, pk)
    if _must_verify(person, device):
        return redirect_with_next("verify_identity", request.path)
    form = ChangeForm(post_data(request), initial=DeviceForm.initial_for(device))
    intro = "To change the number or address, add the new one and then remove this one."
    title = f"{device.get_kind_display()}: {device.written_address}"
    removal = removal_link(
        "Remove this device", url("remove_my_device", pk), lambda: devices.require_another_device(device)
    )
    return form_page(request, form, save, title=title, intro=intro, back=url("my_devices"), removal=removal)


@locally_managed
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    person, device = _own_device(request, pk)
    if _must_verify(person, device):
        return redirect_with_next("verify_identity", request.path)
    return confirm_page(
        request,
        lambda: devices.remove_device(person, device),
        Done("The device is removed.", url("my_devices")),
        title="Remove this device?",
        intro=f"{device.get_kind_display()}: {device.written_address} will get no more alerts.",
        warnings=same_number_warnings(device),
        button="Remove it",
        back=url("my_devices"),
    )


@locally_managed
@require_POST
def move(request: HttpRequest, pk: int) -> HttpResponse:
    person, device = _own_device(request, pk)
    devices.move_device(person, device, -1 if request.POST.get("to") == "earlier" else 1)
    return redirect(f"{url('my_devices')}#device-{pk}")
