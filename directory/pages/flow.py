"""The steps that every editing page takes: show a form, hand it to a use case, and say what was done."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Model
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from directory import access, rules
from directory.agency import agency_of
from directory.models import Person, Right
from directory.visibility import visible_people
from foundation.forms import errors_on

get_or_post = require_http_methods(["GET", "HEAD", "POST"])


@dataclass(frozen=True)
class Done:
    message: str
    url: str

    def respond(self, request: HttpRequest) -> HttpResponse:
        messages.success(request, self.message)
        return redirect(self.url)


def url(route: str, *args: object) -> str:
    return reverse(route, args=args)


def posted(request: HttpRequest) -> Mapping[str, Any] | None:
    return request.POST if request.method == "POST" else None


def initial_from(row: Model, form: type[forms.Form]) -> dict[str, Any]:
    return model_to_dict(row, [field.name for field in row._meta.fields if field.name in form.base_fields])


def form_page(
    request: HttpRequest,
    form: forms.Form,
    save: Callable[[dict[str, Any]], Done],
    template: str = "directory/form.html",
    **context: object,
) -> HttpResponse:
    if form.is_valid():
        with errors_on(form):
            return save(form.cleaned_data).respond(request)
    return render(request, template, {"form": form, "button": "Save", **context})


def confirm_page(request: HttpRequest, act: Callable[[], object], done: Done, **context: object) -> HttpResponse:
    """Asks before doing something that cannot simply be typed back."""

    def save(_: object) -> Done:
        act()
        return done

    return form_page(request, forms.Form(posted(request)), save, "directory/form.html", **{"danger": True, **context})


def person_at(request: HttpRequest, pk: int) -> Person:
    """Someone outside the visitor's area is not found, rather than refused: that would say that they exist."""
    people = visible_people(rules.person_of(request))
    return get_object_or_404(people.select_related("organization", "jurisdiction"), pk=pk)


def only_place(request: HttpRequest) -> str | None:
    """`own_place`, unless that is a whole state: someone left there by mistake would get every county's alerts."""
    return None if access.is_agency_admin(rules.person_of(request)) else own_place(request)


def own_place(request: HttpRequest) -> str:
    """Where an admin most likely means to add something."""
    actor = rules.person_of(request)
    return agency_of(request).state_id if access.is_agency_admin(actor) else access.granted(actor, Right.ADMIN)[0]
