"""Granting and withdrawing rights, and the list of who holds them (FR 2.7.2)."""

from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from directory import access, admin_scope, grants, view_permissions
from directory.forms import SingleJurisdictionPicker, limit_choices
from directory.models import Grant, Right
from directory.search import visible_people
from directory.views.lookups_by_id import default_jurisdiction_for, visible_person_or_404
from foundation.form_views import Done, confirm_page, form_page, get_or_post, not_allowed_as_field_error, post_data, url
from foundation.pagination import page_of


class GrantForm(forms.Form):
    rights = forms.MultipleChoiceField(choices=Right.choices, widget=forms.CheckboxSelectMultiple)
    jurisdiction = SingleJurisdictionPicker(help_text="A right holds there, and in every jurisdiction inside it.")


@view_permissions.admins
@require_safe
def holders(request: HttpRequest) -> HttpResponse:
    people = visible_people(view_permissions.person_of(request)).filter(
        pk__in=Grant.objects.values("person"), is_active=True
    )
    people = people.prefetch_related("grants__jurisdiction").order_by("family_name", "given_name", "pk")
    return render(request, "directory/rights.html", {"page": page_of(request, people)})


@view_permissions.admins
@get_or_post
def grant(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    admin_scope.require_editable(person)

    @transaction.atomic
    def save(data: dict[str, Any]) -> Done:
        with not_allowed_as_field_error("rights"):
            for right in data["rights"]:
                grants.grant(actor, person, Right(right), data["jurisdiction"])
        return Done(f"The rights of {person} are saved.", url("person", pk))

    form = GrantForm(post_data(request), initial={"jurisdiction": default_jurisdiction_for(request, person)})
    if not access.is_agency_admin(actor):
        limit_choices(form.fields["rights"], [(right, right.label) for right in Right if access.granted(actor, right)])
        form.fields["rights"].help_text = "Those that you hold yourself. An admin of the whole agency can grant any."
    return form_page(
        request,
        form,
        save,
        title=f"Grant {person} rights",
        intro="To use a right, they need a password and an authenticator app.",
        button="Grant",
        back=url("person", pk),
    )


@view_permissions.admins
@get_or_post
def withdraw(request: HttpRequest, pk: int, grant: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    held = get_object_or_404(person.grants, pk=grant)
    grants.require_grantor(actor, Right(held.right), held.jurisdiction)
    # Someone who gives up their own right may no longer be let into the directory.
    afterwards = url("home") if admin_scope.is_self(actor, person) else url("person", pk)
    return confirm_page(
        request,
        lambda: grants.withdraw(actor, held),
        Done("The right is withdrawn.", afterwards),
        title="Withdraw this right?",
        intro=f"{person} will lose the right to {held.get_right_display().lower()} for {held.jurisdiction}, at once.",
        button="Withdraw the right",
        back=url("person", pk),
    )
