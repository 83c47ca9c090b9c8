"""The agency admins' page of sign-in settings."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from directory import view_permissions
from directory.agency import agency_of
from foundation.edit_forms import EditForm
from foundation.form_views import Done, form_page, initial_from, post_data, url
from foundation.forms import LongTextField
from han_portal.accounts import policy, terms


class PolicyForm(EditForm):
    idle_minutes = forms.IntegerField(label="Sign people out after this many idle minutes", help_text="5 to 720.")
    sensitive_needs_second_factor = forms.BooleanField(
        label="Reading a sensitive alert needs an authenticator app",
        required=False,
        help_text="Those who hold a right always need one. Setting one up will slow a recipient's first reading.",
    )
    allows_registration = forms.BooleanField(
        label="People can register themselves", required=False, help_text="An admin approves each one."
    )
    terms_of_use = LongTextField(
        label="Terms of use",
        required=False,
        max_length=20_000,
        widget=forms.Textarea(attrs={"rows": 12}),
        help_text="After any change, everyone must accept them again, and their API tokens are paused until they do. "
        "Leave this empty for the standard terms.",
    )


@view_permissions.agency_admins
def edit(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        policy.change(view_permissions.person_of(request), **values)
        return Done("The sign-in settings are saved.", url("administration"))

    agency = agency_of(request)
    initial = initial_from(agency, PolicyForm) | {"terms_of_use": terms.current_text(agency)}
    form = PolicyForm(post_data(request), initial=initial)
    return form_page(request, form, save, title="Sign-in settings", back=url("administration"))
