"""Confirming who you are."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_POST

from directory import rules
from han_portal.accounts import identity
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.models import Account
from han_portal.accounts.onward import arrive, by_way_of, destination


@during_set_up
@rules.signed_in
def verify(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    if person.identity_verified_at:
        return arrive(request)
    return render(request, "accounts/verify.html", {"account": Account.objects.filter(person=person).first()})


@during_set_up
@rules.signed_in
@require_POST
def ask_an_admin(request: HttpRequest) -> HttpResponse:
    identity.ask_an_admin(rules.person_of(request))
    return by_way_of("verify_identity", destination(request))


urlpatterns = [
    path("account/identity/", verify, name="verify_identity"),
    path("account/identity/ask/", ask_an_admin, name="ask_for_admins_word"),
]
