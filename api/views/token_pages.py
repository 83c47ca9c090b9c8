"""HTML pages to issue and revoke tokens: one's own and, for an agency's admins, everyone's and partners'."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from api import scopes, tokens
from api.models import Token
from cascade.models import Partner
from directory import view_permissions
from directory.models import Person
from foundation.form_views import Done, confirm_page, get_or_post, post_data
from foundation.forms import LineField, errors_on
from foundation.pagination import page_of
from foundation.routes import absolute_url


class TokenForm(forms.Form):
    name = LineField(label="Name", max_length=100, help_text="The system that will use it.")
    days = forms.TypedChoiceField(
        label="Expires after",
        coerce=int,
        choices=[(7, "7 days"), (30, "30 days"), (90, "90 days"), (365, "A year")],
        initial=90,
    )


class OwnTokenForm(TokenForm):
    field_order = ["name", "scopes"]

    def __init__(self, data: Any, owner: Person) -> None:
        super().__init__(data)
        self.fields["scopes"] = forms.MultipleChoiceField(
            label="What it may do",
            help_text="Choose only what the system needs.",
            choices=[(scope.value, f"{scope.label} ({scope.value})") for scope in scopes.available_scopes(owner)],
            widget=forms.CheckboxSelectMultiple,
        )
        self.order_fields(self.field_order)


class PartnerTokenForm(TokenForm):
    field_order = ["partner"]
    partner = forms.ModelChoiceField(Partner.objects.all(), help_text="Add it under Partners first, if it is missing.")


def _render_list(request: HttpRequest, queryset: QuerySet[Token], *, of_everyone: bool) -> HttpResponse:
    queryset = queryset.select_related("owner", "partner").alias(is_expired=Q(expires_at__lte=timezone.now()))
    page = page_of(request, queryset.order_by(F("revoked_at").desc(nulls_first=True), "is_expired", "-pk"))
    rows = [(token, tokens.why_invalid(token), tokens.why_paused(token)) for token in page]
    return render(request, "api/tokens.html", {"page": page, "rows": rows, "of_everyone": of_everyone})


def _issue_page(
    request: HttpRequest, form: TokenForm, issue: Callable[..., tuple[Token, str]], **context: object
) -> HttpResponse:
    if form.is_valid():
        with errors_on(form):
            token, secret = issue(view_permissions.person_of(request), **form.cleaned_data)
            # Rendered directly, since a redirect would have to keep the secret in the session.
            shown = {"token": token, "secret": secret, "api": absolute_url("api_reference")}
            return render(request, "api/new_token.html", context | shown)
    return render(request, "foundation/forms/page.html", context | {"form": form, "button": "Make the token"})


@view_permissions.operators
@require_safe
def my_tokens(request: HttpRequest) -> HttpResponse:
    return _render_list(request, view_permissions.person_of(request).tokens.all(), of_everyone=False)


@view_permissions.agency_admins
@require_safe
def all_tokens(request: HttpRequest) -> HttpResponse:
    return _render_list(request, Token.objects.all(), of_everyone=True)


@view_permissions.operators
@get_or_post
def new_token(request: HttpRequest) -> HttpResponse:
    form = OwnTokenForm(post_data(request), view_permissions.person_of(request))
    intro = "Whoever holds this token acts in your name, and can never do more than you can."
    return _issue_page(request, form, tokens.issue, title="Make an API token", intro=intro, back=reverse("my_tokens"))


@view_permissions.agency_admins
@get_or_post
def new_partner_token(request: HttpRequest) -> HttpResponse:
    return _issue_page(
        request,
        PartnerTokenForm(post_data(request)),
        tokens.issue_to_partner,
        title="Make a token for a partner",
        intro="With it, the partner's system can post its alerts to us and ask how far they got, and nothing else.",
        back=reverse("all_tokens"),
    )


@view_permissions.operators
@get_or_post
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    person = view_permissions.person_of(request)
    token = get_object_or_404(tokens.revocable_by(person), pk=pk)
    back = reverse("my_tokens" if token.owner == person else "all_tokens")
    return confirm_page(
        request,
        lambda: tokens.revoke(person, token),
        Done(f"“{token.name}” has been revoked.", back),
        title=f"Revoke “{token.name}”?",
        intro=f"The system that uses it will at once be unable to act as {token.holder}. This cannot be undone.",
        button="Revoke the token",
        back=back,
    )
