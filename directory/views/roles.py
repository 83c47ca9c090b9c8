"""The list of roles."""

from typing import Any

from django import forms
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from directory import access, roles, view_permissions
from directory.models import Assignment, Role
from directory.search import visible_people
from foundation.edit_forms import EditForm
from foundation.form_views import (
    Done,
    deletion_page,
    form_page,
    get_or_post,
    initial_from,
    post_data,
    removal_link,
    url,
)
from foundation.forms import LineField, LongTextField


class RoleForm(EditForm):
    name = LineField(max_length=100, help_text="If you rename a role, its former name goes on working.")
    description = LineField(label="Description (optional)", max_length=300, required=False)
    other_names = LongTextField(
        label="Other names (optional)",
        max_length=4000,
        required=False,
        help_text="One a line. Partners' alerts and imported files can use any of them.",
    )
    critical = forms.BooleanField(required=False, help_text="Its holders are contacted first.")
    required_in_state = forms.BooleanField(label="The state must have one", required=False)
    required_in_county = forms.BooleanField(label="Every county must have one", required=False)

    def clean_other_names(self) -> list[str]:
        return str(self.cleaned_data["other_names"]).splitlines()


@view_permissions.operators
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    actor = view_permissions.person_of(request)
    held = Assignment.objects.filter(person__in=visible_people(actor).filter(is_active=True))
    holders = dict(held.values_list("role").annotate(Count("person", distinct=True)))
    rows = [(role, holders.get(role.pk, 0)) for role in Role.objects.all()]
    return render(request, "directory/roles.html", {"roles": rows, "may_edit": access.is_agency_admin(actor)})


@view_permissions.agency_admins
@get_or_post
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    role = Role() if pk is None else get_object_or_404(Role, pk=pk)

    def save(data: dict[str, Any]) -> Done:
        roles.save_role(view_permissions.person_of(request), role, **data)
        return Done(f"{role} is saved.", url("roles"))

    initial = initial_from(role, RoleForm) | {"other_names": "\n".join(role.other_names)}
    return form_page(
        request,
        RoleForm(post_data(request), initial=initial),
        save,
        title=f"Edit {role}" if pk else "Add a role",
        back=url("roles"),
        removal=pk and removal_link("Delete this role", url("role_delete", pk), lambda: roles.require_deletable(role)),
    )


@view_permissions.agency_admins
@get_or_post
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    actor, role = view_permissions.person_of(request), get_object_or_404(Role, pk=pk)
    intro = "A partner's alert that names it will match no one."
    return deletion_page(request, actor, role, roles.delete_role, intro=intro, back=url("role_edit", pk), then="roles")
