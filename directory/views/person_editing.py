"""Adding, editing, deactivating and reactivating a person."""

from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from directory import admin_scope, assignments, devices, people, view_permissions
from directory.access import has
from directory.forms import (
    FoldingForm,
    LanguageField,
    MobileField,
    SingleJurisdictionPicker,
    SingleOrganizationPicker,
    SingleRolePicker,
    TimeZoneField,
)
from directory.models import Right
from directory.search import visible_people
from directory.views.lookups_by_id import default_local_jurisdiction, visible_person_or_404
from foundation.errors import Invalid
from foundation.form_views import Done, confirm_page, form_page, get_or_post, initial_from, post_data, url
from foundation.forms import LineField


class PersonForm(FoldingForm):
    given_name = LineField(label="First name", max_length=100)
    family_name = LineField(label="Last name", max_length=100)
    email = LineField(max_length=254, widget=forms.EmailInput)
    title = LineField(label="Job title (optional)", max_length=200, required=False)
    organization = SingleOrganizationPicker(label="Organization (optional)", required=False)
    jurisdiction = SingleJurisdictionPicker(help_text="Where they belong. Its admins look after this entry.")
    display_name = LineField(
        label="Preferred name (optional)", max_length=200, required=False, help_text="The whole name, as it is shown."
    )
    description = LineField(label="Description of their work (optional)", max_length=500, required=False)
    language = LanguageField(label="Preferred language", required=False)
    time_zone = TimeZoneField(required=False, help_text="Their devices' hours follow it.")
    external_id = LineField(label="ID in another system (optional)", max_length=200, required=False)

    folded = ("display_name", "description", "language", "time_zone", "external_id")


class NewPersonForm(PersonForm):
    mobile = MobileField(help_text="For texts and calls. A code sent to it unlocks their sensitive alerts.")
    role = SingleRolePicker(label="Role (optional)", required=False, help_text="You can give them more roles next.")
    field_order = ["given_name", "family_name", "email", "mobile", "title", "organization", "jurisdiction", "role"]


@view_permissions.admins
@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    actor = view_permissions.person_of(request)

    @transaction.atomic
    def save(data: dict[str, Any]) -> Done:
        if not has(actor, Right.ADMIN, data["jurisdiction"].code):
            raise Invalid.field("jurisdiction", f"You are not an admin for {data['jurisdiction']}.")
        role, mobile = data.pop("role"), data.pop("mobile")
        person = people.add_person(actor, **data)
        if mobile:
            devices.add_device_or_mobile(actor, person, kind=devices.MOBILE, address=mobile)
        if role:
            assignments.assign(actor, person, role, person.jurisdiction)
        # Not "can be alerted by text": this portal may have no phone channel, and the number may have opted out.
        means = "their email and their mobile" if mobile else "their email"
        return Done(f"{person} is in the directory, with {means}.", url("person", person.pk))

    initial = {name: request.GET.get(name) for name in ("organization", "jurisdiction")}
    initial["jurisdiction"] = initial["jurisdiction"] or default_local_jurisdiction(request)
    form = NewPersonForm(post_data(request), initial=initial)
    return form_page(request, form, save, title="Add a person", button="Add the person", back=url("people"))


@view_permissions.admins
@get_or_post
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    admin_scope.require_manager(actor, person)
    form = PersonForm(post_data(request), initial=initial_from(person, PersonForm))
    if admin_scope.may_change_credentials(actor, person):
        if not admin_scope.is_self(actor, person):
            form.fields["email"].help_text = "Changing it signs them out, and they will need to set a new password."
    else:
        form.fields["email"].help_text = "You cannot change this, or move them: their access reaches beyond yours."
        form.fields["email"].widget.attrs["readonly"] = True
        form.fields["jurisdiction"].widget = forms.HiddenInput()
    if isinstance(language := form.fields["language"], LanguageField) and not language.valid_value(person.language):
        language.choices = [*language.choices, (person.language, person.language)]  # type: ignore[misc]

    @transaction.atomic
    def save(data: dict[str, Any]) -> Done:
        # Only what was changed, since another admin may have saved while this request waited for the person's lock.
        changed = {name: data[name] for name in form.changed_data}
        if "email" in changed:
            people.change_email(actor, person, changed.pop("email"))
        people.update_person(actor, person, **changed)
        return Done("The changes are saved.", url("person", pk))

    return form_page(request, form, save, title=f"Edit {person}", back=url("person", pk))


@view_permissions.admins
@get_or_post
def deactivate(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), visible_person_or_404(request, pk)
    admin_scope.require_may_deactivate(actor, person)
    who = "you" if admin_scope.may_change_credentials(actor, person) else "an admin of the whole agency"
    relying = visible_people(actor).filter(is_active=True, pk__in=person.alternate_for.values("person"))
    return confirm_page(
        request,
        lambda: people.deactivate(actor, person),
        Done(f"{person} is deactivated.", url("person", pk)),
        title=f"Deactivate {person}?",
        intro=f"They will get no more alerts and cannot sign in. Their history stays, and {who} can reactivate them.",
        warnings=[
            *map(assignments.vacancy_warning, assignments.sole_critical_assignments(person)),
            *(f"{other} has them as an alternate." for other in relying),
        ],
        button="Deactivate",
        back=url("person", pk),
    )


@view_permissions.admins
@require_POST
def reactivate(request: HttpRequest, pk: int) -> HttpResponse:
    person = visible_person_or_404(request, pk)
    people.reactivate(view_permissions.person_of(request), person)
    return Done(f"{person} is active again, with the roles and rights they had.", url("person", pk)).respond(request)
