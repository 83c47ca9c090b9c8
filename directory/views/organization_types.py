"""The list of organization types."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from directory import organizations, view_permissions
from directory.models import OrganizationType
from foundation.edit_forms import EditForm
from foundation.form_views import Done, deletion_page, form_page, get_or_post, post_data, removal_link, url
from foundation.forms import LineField


class TypeForm(EditForm):
    name = LineField(max_length=100)


@view_permissions.agency_admins
@require_safe
def types(request: HttpRequest) -> HttpResponse:
    counted = OrganizationType.objects.annotate(count=Count("organizations")).order_by("name")
    return render(request, "directory/organization_types.html", {"types": counted})


@view_permissions.agency_admins
@get_or_post
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    kind = OrganizationType() if pk is None else get_object_or_404(OrganizationType, pk=pk)

    def save(data: dict[str, Any]) -> Done:
        organizations.save_type(view_permissions.person_of(request), kind, data["name"])
        return Done(f"{kind} is saved.", url("organization_types"))

    return form_page(
        request,
        TypeForm(post_data(request), initial={"name": kind.name}),
        save,
        title=f"Rename {kind}" if pk else "Add an organization type",
        back=url("organization_types"),
        removal=pk
        and removal_link(
            "Delete this type", url("organization_type_delete", pk), lambda: organizations.require_deletable(kind)
        ),
    )


@view_permissions.agency_admins
@get_or_post
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    actor, kind = view_permissions.person_of(request), get_object_or_404(OrganizationType, pk=pk)
    back = url("organization_type_edit", pk)
    return deletion_page(request, actor, kind, organizations.delete_type, back=back, then="organization_types")
