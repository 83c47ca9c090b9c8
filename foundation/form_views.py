"""The steps that every editing view takes: show a form, pass its data to a use case, and redirect with a message."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db.models import Model
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.forms import errors_on

Actor = TypeVar("Actor")
Row = TypeVar("Row", bound=Model)
get_or_post = require_http_methods(["GET", "HEAD", "POST"])


@dataclass(frozen=True)
class Done:
    """The success message to show after a change, and the URL to redirect to."""

    message: str
    url: str

    def respond(self, request: HttpRequest) -> HttpResponse:
        messages.success(request, self.message)
        return redirect(self.url)


def url(route: str, *args: object) -> str:
    return reverse(route, args=args)


def post_data(request: HttpRequest) -> Mapping[str, Any] | None:
    return request.POST if request.method == "POST" else None


def initial_from(row: Model, form: type[forms.Form]) -> dict[str, Any]:
    return model_to_dict(row, [field.name for field in row._meta.fields if field.name in form.base_fields])


def form_page(
    request: HttpRequest,
    form: forms.Form,
    save: Callable[[dict[str, Any]], Done],
    template: str = "foundation/forms/edit_page.html",
    **context: object,
) -> HttpResponse:
    if form.is_valid():
        with errors_on(form):
            return save(form.cleaned_data).respond(request)
    return render(request, template, {"form": form, "button": "Save", **context})


def confirm_page(request: HttpRequest, action: Callable[[], object], done: Done, **context: object) -> HttpResponse:
    """Asks for confirmation before an action that is hard to undo, and runs it on POST."""

    def save(_: object) -> Done:
        action()
        return done

    return form_page(
        request, forms.Form(post_data(request)), save, "foundation/forms/edit_page.html", **{"danger": True, **context}
    )


def deletion_page(
    request: HttpRequest,
    actor: Actor,
    row: Row,
    delete: Callable[[Actor, Row], None],
    *,
    back: str,
    then: str,
    intro: str = "",
) -> HttpResponse:
    """Asks for confirmation, calls `delete(actor, row)`, and redirects to the route named `then`."""
    return confirm_page(
        request,
        lambda: delete(actor, row),
        Done(f"{row} is deleted.", url(then)),
        title=f"Delete {row}?",
        intro=f"{intro} This cannot be undone.".strip(),
        button=f"Delete the {row._meta.verbose_name}",
        back=back,
    )


def removal_link(words: str, address: str, check: Callable[[], None] = lambda: None) -> dict[str, str]:
    """Returns the `removal` context for a form page's delete link. If `check` refuses, its reason is shown instead."""
    try:
        check()
    except Refusal as refusal:
        return {"blocker": str(refusal)}
    return {"words": words, "address": address}


@contextmanager
def not_allowed_as_field_error(field: str) -> Iterator[None]:
    """Turns NotAllowed into an error on `field`, so that the form is shown again with what the user typed."""
    try:
        yield
    except NotAllowed as error:
        raise Invalid.field(field, str(error)) from None
