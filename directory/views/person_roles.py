"""Giving and ending a person's roles."""

from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from directory import access, admin_scope, assignments, change_tracking, view_permissions
from directory.forms import SingleRolePicker
from directory.models import Right
from directory.pickers import JurisdictionPicker
from directory.views.lookups_by_id import default_jurisdiction_for, visible_person_or_404
from foundation.errors import Invalid
from foundation.form_views import Done, confirm_page, form_page, get_or_post, not_allowed_as_field_error, post_data, url


class AssignmentForm(forms.Form):
    role = SingleRolePicker(
        required=False, help_text="Leave it empty for someone who works there in no particular role."
    )
    jurisdiction = JurisdictionPicker(label="Jurisdictions", required=False)
    through_organization = forms.BooleanField(
        required=False, help_text="Instead of those above, the role follows its alerting jurisdictions as they change."
    )


@view_permissions.admins
@get_or_post
def give(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    admin_scope.require_editable(person)
    form = AssignmentForm(post_data(request), initial={"jurisdiction": default_jurisdiction_for(request, person)})
    if person.organization:
        form.fields["through_organization"].label = f"Hold it through {person.organization}"
    else:
        del form.fields["through_organization"]

    @transaction.atomic
    def save(data: dict[str, Any]) -> Done:
        role, through = data["role"], data.get("through_organization")
        if through and not role:
            raise Invalid.field("role", "Choose the role that they hold in the organization.")
        if not (through or data["jurisdiction"]):
            raise Invalid.field("jurisdiction", "Choose where they hold the role.")
        if through:
            with not_allowed_as_field_error("through_organization"):
                assignments.assign_through_organization(actor, person, role)
        else:
            places = change_tracking.jurisdictions_by_code("jurisdiction", data["jurisdiction"])
            if not role and all(person.assignments.filter(jurisdiction=place).exists() for place in places):
                raise Invalid.field("role", "Choose a role. They already work there.")
            with not_allowed_as_field_error("jurisdiction"):
                assignments.assign_in_each(actor, person, role, places)
        return Done(f"{person} is now {role}." if role else "The jurisdiction is added.", url("person", pk))

    return form_page(
        request,
        form,
        save,
        title=f"Give {person} a role",
        intro="They will get the role's alerts at once, and an email that asks them to test their devices.",
        button="Give the role",
        back=url("person", pk),
    )


@view_permissions.admins
@get_or_post
def end(request: HttpRequest, pk: int, assignment: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    held = get_object_or_404(person.assignments, pk=assignment)
    admin_scope.require_editable(person)
    for code in assignments.governing_codes(held):
        access.require(actor, Right.ADMIN, code)
    where = f"at {held.through_organization}" if held.through_organization else f"for {held.jurisdiction}"
    alone = assignments.sole_critical_assignments(person).filter(
        role=held.role, through_organization=held.through_organization
    )
    return confirm_page(
        request,
        lambda: assignments.unassign(actor, held),
        Done("The role is ended.", url("person", pk)),
        title="End this role?",
        intro=f"{person} will no longer get alerts as {held.role or 'staff'} {where}.",
        warnings=list(
            map(assignments.vacancy_warning, alone if held.through_organization else alone.filter(pk=held.pk))
        ),
        button="End the role",
        back=url("person", pk),
    )
