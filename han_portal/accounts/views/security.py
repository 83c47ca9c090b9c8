"""A person's own sign-in and security page, their phone PIN, and the terms of use."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from delivery.telephony import pins
from directory import sensitive_access, view_permissions
from directory.agency import agency_of
from foundation.errors import Invalid, Refusal
from foundation.form_views import Done, form_page, post_data, url
from han_portal.accounts import phone_pin, second_factor, terms
from han_portal.accounts.forms import secret_field
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.next_url import redirect_to_next, redirect_with_next


class PinForm(forms.Form):
    pin = secret_field("New PIN", "off", "4 to 8 digits, and not a run such as 1111 or 1234.", inputmode="numeric")
    again = secret_field("New PIN again", "off", inputmode="numeric")


@view_permissions.signed_in
@require_safe
def security(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    context = {
        "obstacle": sensitive_access.find_blocker(person),
        "has_second_factor": sensitive_access.has_second_factor(person),
        "pin_is_locked": pins.is_locked(person),
        "codes_left": second_factor.recovery_codes_left(person),
    }
    return render(request, "han_portal/accounts/security.html", context)


@view_permissions.signed_in
def set_phone_pin(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        if values["pin"] != values["again"]:
            raise Invalid.field("again", "The two PINs differ.")
        phone_pin.set_pin(person, values["pin"])
        return Done("Your phone PIN is set.", url("my_security"))

    person = view_permissions.person_of(request)
    if obstacle := sensitive_access.find_blocker(person):
        return redirect_with_next(obstacle.route, request.get_full_path())
    return form_page(
        request,
        PinForm(post_data(request)),
        save,
        title="Set your phone PIN",
        intro="When we call you with a sensitive alert, you key this in to hear it.",
        button="Set PIN",
        back=url("my_security"),
    )


@during_set_up
@view_permissions.signed_in
def terms_of_use(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            terms.accept(view_permissions.person_of(request), request.POST.get("version", ""))
            return redirect_to_next(request)
        except Refusal as refusal:
            messages.warning(request, str(refusal))
    text = terms.current_text(agency_of(request))
    return render(request, "han_portal/accounts/terms.html", {"text": text, "version": terms.version(text)})
