"""Every URL of the portal, as each kind of user. A new route is walked without being named here."""

import itertools
import re
from copy import deepcopy
from functools import cache
from urllib.parse import quote

import pytest
from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.http import HttpResponse
from django.test import Client, RequestFactory
from django.urls import Resolver404, URLResolver, get_resolver, include, path, re_path, resolve
from django.utils import timezone
from django.utils.regex_helper import normalize

from directory import view_permissions
from directory.models import Person
from foundation.routes import flatten, public, rule_of
from han_portal import urls
from han_portal.accounts.models import Application

KINDS = ["anonymous", "recipient", "sender of another county", "admin of another county", "revoked"]
RECIPIENT, SENDER, ADMIN = KINDS[1:4]
# What the shared rules mean, written out so that the rules' own code is not the only judge.
MEANINGS = {
    view_permissions.signed_in: {RECIPIENT, SENDER, ADMIN},
    view_permissions.senders: {SENDER},
    view_permissions.approvers: set(),
    view_permissions.admins: {ADMIN},
    view_permissions.operators: {SENDER, ADMIN},
    view_permissions.agency_admins: set(),
    view_permissions.demo_only: set(),
}
# A Travis County officer, her home phone and her request all have this id, so every route is asked for them.
HERS = 7001
SECRETS = ["Quillfeather", "5125550199", "555-0199", "Ricin"]
VALUES = [str(HERS), "48453", "sample", "00000000-0000-4000-8000-000000000000"]


def with_prefixes(routes, prefix=""):
    for route in routes:
        regex = prefix + route.pattern.regex.pattern.removeprefix("^")
        yield from with_prefixes(route.url_patterns, regex) if isinstance(route, URLResolver) else [(regex, route)]


@cache
def addresses_of(regex, route, alerts_names):
    """Addresses that reach the route: first with her id, then with each of the names of her alert."""

    def reaches(address):
        try:
            return resolve(address).func is route.callback
        except Resolver404:
            return False

    def filled(values):
        for template, names in normalize(regex):
            for chosen in itertools.product(values, repeat=len(names)):
                if reaches(address := "/" + template % dict(zip(names, chosen, strict=True))):
                    return address
        return None

    found = list(dict.fromkeys(filter(None, [filled(VALUES), *(filled([name, *VALUES]) for name in alerts_names)])))
    if not found:
        from hypothesis import Phase, find, settings, strategies

        texts = strategies.from_regex(regex, fullmatch=True).map("/{}".format)
        found = [find(texts, reaches, settings=settings(database=None, derandomize=True, phases=[Phase.generate]))]
    return found


def is_allowed(rule, kind, person, address, method):
    if rule in MEANINGS:
        return kind in MEANINGS[rule]
    request = RequestFactory().generic(method, quote(address))
    request.user = AnonymousUser() if kind in ("anonymous", "revoked") else person
    request.session, request.resolver_match = {}, resolve(address)
    return rule.allows(request)


def state_of_hers():
    officer = Person.objects.filter(pk=HERS)
    related = ["devices__address", "devices__rank", "assignments", "grants", "alternates", "account__epoch"]
    return list(officer.values()), list(officer.values_list(*related)), Application.objects.count()


def faults_of(routes, alerts_names, kind, person, client):
    cookies, before = deepcopy(client.cookies), state_of_hers()
    client.raise_request_exception = False
    for regex, route in with_prefixes(routes):
        if (rule := rule_of(route.callback)) is None:
            yield f"{regex} states no rule"
            continue
        addresses = addresses_of(regex, route, alerts_names)
        for address, method in itertools.product(addresses, ["GET", "POST"]):
            is_theirs = is_allowed(rule, kind, person, address, method)
            if not is_theirs and address != addresses[0]:
                continue
            client.cookies = deepcopy(cookies)
            with transaction.atomic():
                response = (client.get if method == "GET" else client.post)(quote(address))
                chunks = itertools.islice(response.streaming_content, 500) if response.streaming else [response.content]
                text = b"".join(chunks).decode(errors="replace")
                is_changed = response.status_code < 400 and str(HERS) in address and state_of_hers() != before
                transaction.set_rollback(True)
            is_refused = response.status_code == 403 or response.get("Location", "").startswith("/accounts/login/")
            if response.status_code == 500:
                yield f"{method} {address} broke"
            elif not is_refused and not is_theirs:
                yield f"{method} {address} let them in, but is for {rule.who}"
            if is_changed or any(secret in text for secret in SECRETS):
                yield f"{method} {address} showed or changed another county's person or alert"


@pytest.fixture
def alerts_names(portal):
    """Makes the officer and sends her a sensitive alert. Returns its id, its identifier and her link's token."""
    home = {"pk": HERS, "kind": "voice", "address": "+15125550199", "is_home": True}
    officer = portal.person(pk=HERS, family_name="Quillfeather", roles=["Health Officer"], devices=["email", home])
    Application.objects.create(
        pk=HERS, person=officer, family_name="Quillfeather", jurisdiction_id="48453", email_confirmed=True
    )
    sender = portal.person(rights=["send"], terms_accepted_at=timezone.now())
    alert = portal.release(officer, by=sender, sensitive=True, title="Ricin found", message="Ricin was found.")
    return str(alert.pk), alert.identifier, portal.link(alert, officer).rpartition("/")[2]


def browser_of(kind, people):
    if kind == "anonymous":
        return None, Client()
    rights = {SENDER: ["send"], ADMIN: ["admin"], "revoked": [("send", "48"), ("admin", "48")]}.get(kind, [])
    person = people.person(at="48201", rights=rights)
    client = people.client(person)
    if kind == "revoked":
        Person.objects.filter(pk=person.pk).update(access_revoked_at=timezone.now())
    return person, client


@pytest.mark.parametrize("kind", [KINDS[0], *(pytest.param(kind, marks=pytest.mark.slow) for kind in KINDS[1:])])
def test_every_route_states_a_rule_and_keeps_it(portal, alerts_names, kind):
    routes = get_resolver().url_patterns
    assert len(list(with_prefixes(routes))) == len(list(flatten(urls.urlpatterns))) > 30

    faults = list(faults_of(routes, alerts_names, kind, *browser_of(kind, portal)))

    assert not faults, "\n".join(faults)


def test_the_walk_finds_each_kind_of_fault(portal, alerts_names, settings):
    def leak(request, pk):
        return HttpResponse(Person.objects.get(pk=HERS).name)

    class Faulty:
        urlpatterns = [
            path("no-rule/", lambda request: HttpResponse()),
            path("x/", include([re_path(r"^[A-F]{3}-(?P<n>z{2,5})/$", public("")(lambda request, n: 1 / 0))])),
            path("leak/<int:pk>/", public("")(leak)),
            path("open/", view_permissions.admins(lambda request: HttpResponse())),
            *urls.urlpatterns,
        ]

    settings.ROOT_URLCONF = Faulty
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if not name.endswith("RuleMiddleware")]

    faults = "\n".join(faults_of(Faulty.urlpatterns[:4], (), RECIPIENT, *browser_of(RECIPIENT, portal)))

    assert re.search(r"no.+rule.+ states no rule", faults)
    assert re.search("GET /x/[A-F]{3}-z+/ broke", faults)
    assert f"GET /leak/{HERS}/ showed" in faults
    assert "POST /open/ let them in" in faults
