"""Asking for a set-password link, using one, and changing a password."""

from typing import Any

from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.contrib.auth import logout, update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from directory import view_permissions
from foundation.form_views import Done, post_data, url
from foundation.forms import errors_on
from foundation.routes import public
from han_portal.accounts import password_links, passwords, rate_limits
from han_portal.accounts.forms import EmailAddressField, secret_field
from han_portal.accounts.next_url import safe_next, url_with_next


class ResetLinkForm(forms.Form):
    email = EmailAddressField(label="Email address", help_text="The one at which you get health alerts.")


class NewPasswordForm(forms.Form):
    password1 = secret_field("New password", "new-password", "At least 12 characters. Three or four words work well.")
    password2 = secret_field("New password again", "new-password")

    def clean_password2(self) -> Any:
        again = self.cleaned_data["password2"]
        if again != self.cleaned_data.get("password1", again):
            raise forms.ValidationError("The two passwords differ.")
        return again


class ChangeForm(NewPasswordForm):
    current = secret_field("Current password", "current-password")
    field_order = ["current"]


@public("it answers alike for every address, and is rate-limited")
def ask_for_link(request: HttpRequest) -> HttpResponse:
    form = ResetLinkForm(post_data(request))
    if form.is_valid():
        with errors_on(form):
            email = form.cleaned_data["email"]
            rate_limits.consume(request, "reset_password", email)
            passwords.ask_for_link(email, safe_next(request))
            return render(
                request, "han_portal/accounts/check_email.html", {"email": email, "then": "choose a password"}
            )
    context = {
        "title": "Get a link to set your password",
        "intro": "Use this if you have never signed in, or have forgotten your password.",
        "form": form,
        "button": "Email me a link",
        "back": url_with_next("account_login", safe_next(request)),
    }
    return render(request, "foundation/forms/page.html", context)


@public("the link is signed, expires, and works once")
def set_password(request: HttpRequest, token: str) -> HttpResponse:
    found = password_links.read_token(token)
    if found is None:
        return render(request, "han_portal/accounts/dead_link.html", {"onward": safe_next(request)}, status=410)
    form = NewPasswordForm(post_data(request))
    if form.is_valid():
        with errors_on(form, {"password": "password1"}):
            person = passwords.set_by_link(token, form.cleaned_data["password1"])
            logout(request)
            messages.success(request, "Your password is set.")
            response: HttpResponse = perform_login(request, person, redirect_url=safe_next(request) or None)
            return response
    context = {"title": "Choose a password", "form": form, "button": "Set password and sign in"}
    return render(request, "han_portal/accounts/set_password.html", context | {"email": found[0].email})


@view_permissions.signed_in
def change_password(request: HttpRequest) -> HttpResponse:
    person, form = view_permissions.person_of(request), ChangeForm(post_data(request))
    if form.is_valid():
        with errors_on(form, {"password": "password1"}):
            rate_limits.consume(request, "change_password")
            passwords.change(person, form.cleaned_data["current"], form.cleaned_data["password1"])
            update_session_auth_hash(request, person)
            return Done(
                "Your password is changed, and you are signed out everywhere else.", url("my_security")
            ).respond(request)
    context = {"title": "Change your password", "form": form, "button": "Change password"}
    return render(request, "foundation/forms/page.html", context | {"back": url("my_security")})
