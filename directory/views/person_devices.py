"""An admin's pages for how someone is reached: devices and alternates."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from directory import alternates, devices, view_permissions
from directory.forms import DeviceForm, NewDeviceForm, same_number_warnings
from directory.models import Device
from directory.pickers import PersonPicker, with_names_for
from directory.views.lookups_by_id import person_for_credential_change
from foundation.edit_forms import EditForm
from foundation.form_views import Done, confirm_page, form_page, get_or_post, post_data, removal_link, url


class AlternatesForm(EditForm):
    alternates = PersonPicker(required=False, help_text=f"Up to {alternates.MAX_ALTERNATES}, tried in this order.")


def _device(request: HttpRequest, pk: int, device: int) -> Device:
    return get_object_or_404(person_for_credential_change(request, pk).devices, pk=device)


@view_permissions.admins
@get_or_post
def add(request: HttpRequest, pk: int) -> HttpResponse:
    person = person_for_credential_change(request, pk)

    def save(data: dict[str, Any]) -> Done:
        devices.add_device_or_mobile(view_permissions.person_of(request), person, **data)
        return Done("The device is added. It is tried last, unless you move it up.", url("person", pk))

    title = f"Add a device for {person}"
    return form_page(request, NewDeviceForm(post_data(request)), save, title=title, back=url("person", pk))


@view_permissions.admins
@get_or_post
def edit(request: HttpRequest, pk: int, device: int) -> HttpResponse:
    row = _device(request, pk, device)

    def save(data: dict[str, Any]) -> Done:
        devices.change_device(view_permissions.person_of(request), row, **data)
        return Done("The device is saved.", url("person", pk))

    return form_page(
        request,
        DeviceForm(post_data(request), initial=DeviceForm.initial_for(row)),
        save,
        "directory/device.html",
        title=f"Edit a device of {row.person}",
        back=url("person", pk),
        device=row,
        warnings=same_number_warnings(row),
        removal=removal_link(
            "Remove this device", url("person_device_remove", pk, device), lambda: devices.require_another_device(row)
        ),
    )


@view_permissions.admins
@get_or_post
def remove(request: HttpRequest, pk: int, device: int) -> HttpResponse:
    row = _device(request, pk, device)
    return confirm_page(
        request,
        lambda: devices.remove_device(view_permissions.person_of(request), row),
        Done("The device is removed.", url("person", pk)),
        title=f"Remove {row.written_address}?",
        intro=f"Alerts to {row.person} will no longer go to this device ({row.get_kind_display().lower()}).",
        warnings=same_number_warnings(row),
        button="Remove the device",
        back=url("person", pk),
    )


@view_permissions.admins
@require_POST
def move(request: HttpRequest, pk: int, device: int) -> HttpResponse:
    places = -1 if request.POST.get("to") == "earlier" else 1
    devices.move_device(view_permissions.person_of(request), _device(request, pk, device), places)
    return redirect(f"{url('person', pk)}#devices")


@view_permissions.admins
@require_POST
def clear_problem(request: HttpRequest, pk: int, device: int) -> HttpResponse:
    devices.clear_problem(view_permissions.person_of(request), _device(request, pk, device))
    return Done("The device is marked as working.", url("person", pk)).respond(request)


@view_permissions.admins
@get_or_post
def choose_alternates(request: HttpRequest, pk: int) -> HttpResponse:
    person = person_for_credential_change(request, pk)

    def save(data: dict[str, Any]) -> Done:
        alternates.set_alternates(view_permissions.person_of(request), person, data["alternates"])
        return Done("The alternates are saved.", url("person", pk))

    chosen = list(person.alternates.values_list("alternate__email", flat=True))
    return form_page(
        request,
        with_names_for(
            view_permissions.person_of(request), AlternatesForm(post_data(request), initial={"alternates": chosen})
        ),
        save,
        title=f"Alternates for {person}",
        intro="They are alerted when this person does not acknowledge.",
        back=url("person", pk),
    )
