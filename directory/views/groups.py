"""Fixed and rule-based groups."""

from typing import Any

from django import forms
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from directory import access, groups, view_permissions
from directory.audience import Audience, describe
from directory.forms import SingleJurisdictionPicker
from directory.models import Group, Level, Right
from directory.pickers import (
    JurisdictionPicker,
    OrganizationPicker,
    OrganizationTypePicker,
    PersonPicker,
    RolePicker,
    with_names_for,
)
from directory.search import visible_people
from directory.views.lookups_by_id import default_jurisdiction
from directory.views.people_table import people_page
from foundation.edit_forms import EditForm
from foundation.form_views import Done, deletion_page, form_page, get_or_post, post_data, removal_link, url
from foundation.forms import LineField
from foundation.pagination import page_of


class GroupForm(EditForm):
    name = LineField(max_length=100)
    description = LineField(label="Description (optional)", max_length=300, required=False)
    owner = SingleJurisdictionPicker(label="Kept by", help_text="The jurisdiction whose admins can change this group.")


class RuleForm(GroupForm):
    """A rule-based group. The added fields are named as in an alert file."""

    role = RolePicker(label="Roles", required=False)
    jurisdiction = JurisdictionPicker(label="Jurisdictions", required=False)
    jurisdictionLevel = forms.MultipleChoiceField(
        label="Levels", choices=Level.choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    organization = OrganizationPicker(label="Organizations", required=False)
    organizationType = OrganizationTypePicker(label="Organization types", required=False)


class MembersForm(forms.Form):
    recipients = PersonPicker(label="People")


def _editable(request: HttpRequest, pk: int) -> Group:
    group = get_object_or_404(Group, pk=pk)
    access.require(view_permissions.person_of(request), Right.ADMIN, group.jurisdiction_id)
    return group


@view_permissions.operators
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    counted = Group.objects.annotate(count=Count("members", filter=Q(members__is_active=True)))
    page = page_of(request, counted.select_related("jurisdiction").order_by("name"))
    return render(request, "directory/groups.html", {"page": page, "may_add": view_permissions.admins.allows(request)})


@view_permissions.operators
@require_safe
def show(request: HttpRequest, pk: int) -> HttpResponse:
    actor, group = view_permissions.person_of(request), get_object_or_404(Group, pk=pk)
    members, may_edit = groups.members_of(group), access.has(actor, Right.ADMIN, group.jurisdiction_id)
    page = people_page(request, members & visible_people(actor))
    context = {
        "group": group,
        "rule": describe(Audience.from_json(group.rule or {})),
        "page": page,
        "unseen": members.count() - page.paginator.count,
        "may_edit": may_edit,
        "removing_from": group if may_edit and not group.rule else None,
    }
    return render(request, "directory/group.html", context)


def _edit(request: HttpRequest, group: Group, *, has_rule: bool, **context: Any) -> HttpResponse:
    def save(data: dict[str, Any]) -> Done:
        details = {name: data[name] for name in GroupForm.base_fields}
        groups.save_group(view_permissions.person_of(request), group, **details, rule=data if has_rule else None)
        return Done(f"{group} is saved.", url("group", group.pk))

    initial = {"name": group.name, "description": group.description, "owner": group.jurisdiction_id}
    form = (RuleForm if has_rule else GroupForm)(post_data(request), initial=initial | (group.rule or {}))
    intro = "Its members are whoever matches every list that you fill in, at the time an alert is sent."
    return form_page(request, form, save, intro=intro if has_rule else "", **context)


@view_permissions.admins
@get_or_post
def add(request: HttpRequest, has_rule: bool) -> HttpResponse:
    title = "Add a rule-based group" if has_rule else "Add a fixed group"
    group = Group(jurisdiction_id=default_jurisdiction(request))
    return _edit(request, group, has_rule=has_rule, title=title, back=url("groups"))


@view_permissions.admins
@get_or_post
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    group, removal = _editable(request, pk), removal_link("Delete this group", url("group_delete", pk))
    return _edit(
        request, group, has_rule=bool(group.rule), title=f"Edit {group}", back=url("group", pk), removal=removal
    )


@view_permissions.admins
@get_or_post
def add_members(request: HttpRequest, pk: int) -> HttpResponse:
    group = _editable(request, pk)

    def save(data: dict[str, Any]) -> Done:
        groups.add_members(view_permissions.person_of(request), group, data["recipients"])
        return Done("The members are added.", url("group", pk))

    title = f"Add members to {group}"
    return form_page(
        request,
        with_names_for(view_permissions.person_of(request), MembersForm(post_data(request))),
        save,
        title=title,
        button="Add them",
        back=url("group", pk),
    )


@view_permissions.admins
@require_POST
def remove_member(request: HttpRequest, pk: int, person: int) -> HttpResponse:
    group = _editable(request, pk)
    member = get_object_or_404(group.members, pk=person)
    groups.remove_member(view_permissions.person_of(request), group, member)
    return Done(f"{member} is no longer in this group.", url("group", pk)).respond(request)


@view_permissions.admins
@get_or_post
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "Its members stay in the directory. Drafts and scheduled alerts that name it will need a new audience."
    actor, group = view_permissions.person_of(request), _editable(request, pk)
    return deletion_page(request, actor, group, groups.delete_group, intro=intro, back=url("group", pk), then="groups")
