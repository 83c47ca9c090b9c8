"""A person's own authenticator app and recovery codes."""

import base64

from allauth.mfa.adapter import get_adapter
from allauth.mfa.totp.internal.auth import clear_totp_secret, get_totp_secret
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from directory import sensitive_access, view_permissions
from foundation.form_views import Done, form_page, post_data, url
from foundation.forms import errors_on
from han_portal.accounts import second_factor, sessions
from han_portal.accounts.forms import CodeForm, SecondFactorForm
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.next_url import redirect_to_next, redirect_with_next, safe_next


@during_set_up
@view_permissions.signed_in
def set_up_second_factor(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    if sensitive_access.has_second_factor(person):
        return redirect_to_next(request, "my_security")
    if person.identity_verified_at is None:
        return redirect_with_next("verify_identity", request.get_full_path())
    # The secret survives a reload: a phone often reloads this page on coming back from the authenticator app.
    form, secret = CodeForm(post_data(request)), get_totp_secret()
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
    return render(request, "han_portal/accounts/set_up_second_factor.html", context)


@view_permissions.signed_in
def renew_recovery_codes(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    form = SecondFactorForm(post_data(request), user=person)
    if form.is_valid():
        return _show_codes(request, second_factor.renew_recovery_codes(person))
    context = {
        "title": "Make new recovery codes",
        "intro": "Your old recovery codes will stop working.",
        "button": "Make new codes",
    }
    return render(request, "foundation/forms/page.html", context | {"form": form, "back": url("my_security")})


@view_permissions.signed_in
def remove_second_factor(request: HttpRequest) -> HttpResponse:
    def save(_: object) -> Done:
        second_factor.remove_own(person)
        return Done("Your authenticator app is removed.", url("my_security"))

    person = view_permissions.person_of(request)
    # Check this before validating the form, which would use up a recovery code.
    if person.identity_verified_at is None:
        return redirect_with_next("verify_identity", request.path)
    return form_page(
        request,
        SecondFactorForm(post_data(request), user=person),
        save,
        title="Remove your authenticator app",
        intro="You will be asked to set up a new one at once." if second_factor.is_required(person) else "",
        button="Remove it",
        danger=True,
        back=url("my_security"),
    )


def _show_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    next_path = safe_next(request) or url("my_security")
    return render(request, "han_portal/accounts/recovery_codes.html", {"codes": codes, "onward": next_path})
