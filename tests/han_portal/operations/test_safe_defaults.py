"""What a portal does when nobody has thought about a setting."""

import pytest
from django.core.management import CommandError
from django.test import Client
from django.urls import get_resolver

from directory import view_permissions
from directory.models import Agency, Person
from foundation.errors import Refusal
from foundation.routes import flatten, rule_of
from han_portal.demo import population
from tests.support.commands import command
from tests.support.database import INIT

ELSEWHERE = {"REMOTE_ADDR": "192.0.2.7"}


def test_djangos_deployment_checks_are_clean(new_han):
    new_han.env |= {"HAN_BASE_URL": "https://han.example.org", "DJANGO_ALLOW_ASYNC_UNSAFE": ""}
    assert "no issues (0 silenced)" in new_han.run("check", "--deploy", "--fail-level", "WARNING").stdout


def test_plain_http_is_sent_to_https_but_not_a_probe_or_this_machine(portal, settings):
    settings.SECURE_SSL_REDIRECT, settings.SECURE_SSL_HOST = True, "han.example.org"
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    page = "/accounts/login/"
    assert Client(**ELSEWHERE).get(page)["Location"] == f"https://han.example.org{page}"
    assert Client().get(page, headers={"X-Forwarded-Proto": "http"}).status_code == 301
    assert Client(**ELSEWHERE).get(page, headers={"X-Forwarded-Proto": "https"}).status_code == 200
    assert Client(**ELSEWHERE).get("/health/ready").status_code == 200
    assert Client().get(page).status_code == 200


def test_the_content_security_policy_allows_nothing_inline_or_from_elsewhere(portal):
    policy = Client().get("/accounts/login/")["Content-Security-Policy"]
    sources = {source for directive in policy.split(";") for source in directive.split()[1:]}
    assert "default-src 'self'" in policy and sources <= {"'self'", "'none'", "data:"}


def test_the_demo_and_its_sandbox_cannot_be_switched_on_over_real_data(portal, settings):
    with pytest.raises(Refusal, match="real portal"):
        population.set_up()
    assert Person.objects.count() == 1 and not Agency.objects.get().is_demo

    settings.HAN_SANDBOX_MAIL = settings.HAN_SANDBOX_PHONE = True
    sandbox = [route for route in flatten(get_resolver().url_patterns) if ".sandbox." in route.lookup_str]
    assert len(sandbox) >= 6 and {rule_of(route.callback) for route in sandbox} == {view_permissions.demo_only}
    assert portal.client(portal.admin).get("/sandbox/phone/").status_code == 403
    assert population.PASSWORD not in Client().get("/accounts/login/").text


def test_the_demo_cannot_be_turned_into_a_real_portal(committed):
    Agency.objects.update(is_demo=True)
    with pytest.raises(CommandError, match="holds the demo"):
        command(*INIT)


@pytest.mark.parametrize(
    ("name", "value"),
    [("HAN_KEEP_ALERTS_DAYS", "7"), ("HAN_METRICS_TOKEN", "short"), ("HAN_HEARTBEAT_URL", "http://example.org/ping")],
)
def test_an_unsafe_setting_is_refused_by_name(new_han, name, value):
    new_han.env[name] = value
    done = new_han.run("check", check=False)
    assert (done.returncode, name in done.stderr) == (1, True)
