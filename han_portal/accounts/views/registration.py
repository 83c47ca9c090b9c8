"""Pages for registering, and for requesting a role."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from directory import view_permissions
from directory.agency import agency_of
from directory.forms import MobileField
from directory.models import Jurisdiction, Role
from directory.view_permissions import locally_managed
from directory.views.people_table import roles_of
from foundation.form_views import Done, form_page, post_data, url
from foundation.forms import LineField, errors_on
from foundation.routes import public
from han_portal.accounts import access_requests, rate_limits
from han_portal.accounts.forms import EmailAddressField
from han_portal.accounts.models import Application


class RoleForm(forms.Form):
    """Uses plain selects, since the pickers' lookups need a sign-in."""

    role = forms.ModelChoiceField(Role.objects.all(), empty_label="Choose a role")
    jurisdiction = forms.ModelChoiceField(
        Jurisdiction.objects.none(), empty_label="Choose a place", help_text="Where you do this work."
    )
    reason = LineField(label="Note for the admin (optional)", max_length=500, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["jurisdiction"].queryset = access_requests.jurisdiction_choices()  # type: ignore[attr-defined]


class RegistrationForm(RoleForm):
    given_name = LineField(label="First name", max_length=100, widget=forms.TextInput({"autocomplete": "given-name"}))
    family_name = LineField(label="Last name", max_length=100, widget=forms.TextInput({"autocomplete": "family-name"}))
    email = EmailAddressField(label="Work email address")
    mobile = MobileField(
        widget=forms.TelInput({"autocomplete": "tel"}),
        help_text="By giving it you agree to get alerts there by text and call. Reply STOP to end the texts.",
    )
    workplace = LineField(label="Organization", max_length=200)
    title = LineField(label="Job title (optional)", max_length=200, required=False)
    role = forms.ModelChoiceField(
        Role.objects.all(),
        label="Role (optional)",
        required=False,
        empty_label="No particular role",
        help_text="Many alerts go only to certain roles, so choose yours if it is listed.",
    )
    field_order = ["given_name", "family_name", "email", "mobile", "workplace", "title"]


@public("it stores only a request for an admin, answers alike for every address, and is rate-limited")
def register(request: HttpRequest) -> HttpResponse:
    if not agency_of(request).allows_registration:
        raise Http404
    form = RegistrationForm(post_data(request))
    if form.is_valid():
        with errors_on(form):
            email = form.cleaned_data["email"]
            rate_limits.consume(request, "signup", email)
            access_requests.register(Application(**form.cleaned_data))
            return render(
                request, "han_portal/accounts/check_email.html", {"email": email, "then": "finish registering"}
            )
    context = {
        "title": "Register for health alerts",
        "intro": "This is for people who work in health care or public health. An admin checks each request.",
        "button": "Register",
    }
    return render(request, "foundation/forms/page.html", context | {"form": form, "back": url("account_login")})


@public("the link is signed and expires")
def confirm_registration(request: HttpRequest, token: str) -> HttpResponse:
    """Confirms only on POST, since mail scanners open links."""
    application = access_requests.registration_for_token(token)
    if application and request.method == "POST":
        access_requests.confirm_email(application)
        application.email_confirmed = True
    if application is None:
        return render(request, "han_portal/accounts/dead_registration.html", status=410)
    return render(request, "han_portal/accounts/confirm_registration.html", {"application": application})


@locally_managed
def roles(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        rate_limits.consume(request, "ask_admin")
        access_requests.ask_for_role(person, **values)
        return Done("Your request is with the admins. We will email you their answer.", url("my_roles"))

    person = view_permissions.person_of(request)
    return form_page(
        request,
        RoleForm(post_data(request), initial={"jurisdiction": person.jurisdiction_id}),
        save,
        "han_portal/accounts/roles.html",
        held=roles_of(person),
        asked=Application.objects.filter(person=person).select_related("role", "jurisdiction"),
    )


@locally_managed
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    access_requests.withdraw(view_permissions.person_of(request), pk)
    return Done("That request is no longer waiting.", url("my_roles")).respond(request)
