"""The list of likely duplicates, and merging two entries."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from directory import admin_scope, duplicates, merging, view_permissions
from directory.forms import SinglePersonPicker
from directory.models import Person
from directory.pickers import with_names_for
from directory.views.lookups_by_id import person_for_credential_change, visible_person_or_404
from directory.views.people_table import ASSIGNMENTS, positions
from foundation.form_views import Done, form_page, get_or_post, post_data, url
from foundation.pagination import page_of


class ChooseDuplicateForm(forms.Form):
    other = SinglePersonPicker(label="The other entry")


class KeepForm(forms.Form):
    keep = forms.TypedChoiceField(
        label="Which entry do you want to keep?",
        coerce=int,
        widget=forms.RadioSelect,
        help_text="They will sign in with its email and password.",
    )

    def __init__(self, data: Any, pair: list[Person]) -> None:
        super().__init__(data)
        field = self.fields["keep"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(person.pk, f"{person}, {person.email}") for person in pair]


@view_permissions.admins
@require_safe
def likely(request: HttpRequest) -> HttpResponse:
    actor = view_permissions.person_of(request)
    page = page_of(request, duplicates.likely_duplicates(actor), 25)
    ids = [pk for pair in page for pk in (pair.older, pair.newer)]
    people = Person.objects.select_related("organization", "jurisdiction").in_bulk(ids)
    wider = set(admin_scope.people_with_wider_access(actor).filter(pk__in=ids).values_list("pk", flat=True))
    pairs = [
        ((people[pair.older], people[pair.newer]), pair.reasons, not wider & {pair.older, pair.newer}) for pair in page
    ]
    return render(request, "directory/duplicates.html", {"page": page, "pairs": pairs})


@view_permissions.admins
@get_or_post
def choose(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = view_permissions.person_of(request), person_for_credential_change(request, pk)
    form = with_names_for(actor, ChooseDuplicateForm(post_data(request)))
    if form.is_valid():
        other = form.cleaned_data["other"]
        if other != person and admin_scope.may_change_credentials(actor, other):
            return redirect("person_merge", pk, other.pk)
        form.add_error("other", "Choose another entry that you look after, with no wider access than yours.")
    context = {"title": f"Merge {person} with a duplicate", "button": "Compare the two", "back": url("person", pk)}
    return render(request, "foundation/forms/edit_page.html", {"form": form, **context})


@view_permissions.admins
@get_or_post
def merge(request: HttpRequest, pk: int, other: int) -> HttpResponse:
    actor, pair = (
        view_permissions.person_of(request),
        [person_for_credential_change(request, pk), person_for_credential_change(request, other)],
    )

    def save(data: dict[str, Any]) -> Done:
        kept, duplicate = pair if data["keep"] == pk else reversed(pair)
        merging.merge(actor, kept, duplicate)
        return Done(f"The two entries for {kept} are now one.", url("person", kept.pk))

    entries = [(person, positions(ASSIGNMENTS.filter(person=person))) for person in pair]
    return form_page(request, KeepForm(post_data(request), pair), save, "directory/merge.html", entries=entries)


@view_permissions.admins
@require_POST
def distinct(request: HttpRequest, pk: int, other: int) -> HttpResponse:
    duplicates.mark_distinct(
        view_permissions.person_of(request), visible_person_or_404(request, pk), visible_person_or_404(request, other)
    )
    return Done("They are marked as different people.", url("duplicates")).respond(request)
