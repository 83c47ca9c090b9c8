"""A person's own sign-in and security page, their second factor, and the terms of use."""

import base64

from allauth.mfa.adapter import get_adapter
from allauth.mfa.totp.internal.auth import clear_totp_secret, get_totp_secret
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_safe

from delivery.telephony import pins
from directory import clearance, rules
from directory.agency import agency_of
from directory.pages.flow import posted
from foundation.errors import Invalid, Refusal
from foundation.forms import errors_on
from foundation.routes import MenuItem
from han_portal.accounts import phone_pin, second_factor, sessions, terms
from han_portal.accounts.forms import CodeForm, SecondFactorForm, secret_field
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.onward import arrive, by_way_of, destination


class PinForm(forms.Form):
    pin = secret_field("New PIN", "off", "4 to 8 digits.", inputmode="numeric")
    again = secret_field("New PIN again", "off", inputmode="numeric")


@rules.signed_in
@require_safe
def security(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    context = {
        "obstacle": clearance.obstacle(person),
        "has_second_factor": clearance.has_second_factor(person),
        "pin_is_locked": pins.is_locked(person),
        "codes_left": second_factor.recovery_codes_left(person),
    }
    return render(request, "accounts/security.html", context)


@during_set_up
@rules.signed_in
def set_up_second_factor(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    if clearance.has_second_factor(person):
        return arrive(request, "my_security")
    if person.identity_verified_at is None:
        return by_way_of("verify_identity", request.get_full_path())
    # The same key on a reload: a phone often reloads this page on coming back from the authenticator app.
    form, secret = CodeForm(posted(request)), get_totp_secret()
    if form.is_valid():
        with errors_on(form):
            codes = second_factor.enrol(person, secret, form.cleaned_data["code"])
            clear_totp_secret(request)
            sessions.begin(request.session, person)
            request.session.cycle_key()
            return _show_codes(request, codes)
    address = get_adapter().build_totp_url(person, secret)
    context = {
        "form": form,
        "is_required": second_factor.is_required(person),
        "address": address,
        "picture": base64.b64encode(get_adapter().build_totp_svg(address).encode()).decode(),
        "key": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
    }
    return render(request, "accounts/set_up_second_factor.html", context)


@rules.signed_in
def renew_recovery_codes(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    form = SecondFactorForm(posted(request), user=person)
    if form.is_valid():
        return _show_codes(request, second_factor.renew_recovery_codes(person))
    context = {
        "title": "Make new recovery codes",
        "intro": "Your old recovery codes will stop working.",
        "button": "Make new codes",
    }
    return render(request, "forms/page.html", context | {"form": form, "back": reverse("my_security")})


@rules.signed_in
def remove_second_factor(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    form = SecondFactorForm(posted(request), user=person)
    if form.is_valid():
        with errors_on(form):
            second_factor.remove_own(person)
            messages.success(request, "Your authenticator app is removed.")
            return redirect("my_security")
    context = {
        "title": "Remove your authenticator app",
        "intro": "You will be asked to set up a new one at once." if second_factor.is_required(person) else "",
        "button": "Remove it",
        "danger": True,
    }
    return render(request, "forms/page.html", context | {"form": form, "back": reverse("my_security")})


def _show_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    onward = destination(request) or reverse("my_security")
    return render(request, "accounts/recovery_codes.html", {"codes": codes, "onward": onward})


@rules.signed_in
def set_phone_pin(request: HttpRequest) -> HttpResponse:
    person, form = rules.person_of(request), PinForm(posted(request))
    if obstacle := clearance.obstacle(person):
        return by_way_of(obstacle.route, request.get_full_path())
    if form.is_valid():
        with errors_on(form):
            if form.cleaned_data["pin"] != form.cleaned_data["again"]:
                raise Invalid.field("again", "The two PINs differ.")
            phone_pin.set_pin(person, form.cleaned_data["pin"])
            messages.success(request, "Your phone PIN is set.")
            return redirect("my_security")
    context = {
        "title": "Set your phone PIN",
        "intro": "When we call you with a sensitive alert, you key this in to hear it.",
        "button": "Set PIN",
    }
    return render(request, "forms/page.html", context | {"form": form, "back": reverse("my_security")})


@during_set_up
@rules.signed_in
def terms_of_use(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            terms.accept(rules.person_of(request), request.POST.get("version", ""))
            return arrive(request)
        except Refusal as refusal:
            messages.warning(request, str(refusal))
    text = terms.in_force(agency_of(request))
    return render(request, "accounts/terms.html", {"text": text, "version": terms.version(text)})


urlpatterns = [
    path("account/security/", security, name="my_security"),
    path("account/security/authenticator/", set_up_second_factor, name="set_up_second_factor"),
    path("account/security/authenticator/remove/", remove_second_factor, name="remove_second_factor"),
    path("account/security/recovery-codes/", renew_recovery_codes, name="renew_recovery_codes"),
    path("account/security/pin/", set_phone_pin, name="set_phone_pin"),
    path("account/terms/", terms_of_use, name="terms_of_use"),
]
MENU = [MenuItem("account", 50, "Sign-in and security", "my_security", "Password, authenticator app and phone PIN")]
