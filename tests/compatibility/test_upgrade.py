"""A home and a backup that an earlier release made are whole after an upgrade, and an alert under way goes on.

Both versions are driven only by commands and HTTP. No fixture of the tests' own database is used, so each case runs
once, whatever HAN_TEST_DATABASE says.
"""

import re
import shutil
from contextlib import ExitStack
from functools import cache

import pytest
import requests

from tests.compatibility.old_portal import (
    ADMIN,
    ANSWERED,
    ATTACHMENT,
    DEFERRED,
    DRAFT,
    EVERYONE,
    FINISHED,
    IDEMPOTENCY_KEY,
    LAST,
    PASSWORD,
    QUEUED,
    SECOND_MAILBOX,
    SENSITIVE,
    SILENT,
    UNDER_WAY,
    ReleasedHan,
    Site,
    make_old_portal,
    path_of,
)
from tests.compatibility.releases import RELEASES, release_tree
from tests.support.accounts import authenticator_code
from tests.support.mail import Relay
from tests.support.servers import eventually

DATABASES = ["sqlite", "postgresql"]
pytestmark = [pytest.mark.timeout(600), pytest.mark.parametrize("release", RELEASES)]


@pytest.fixture(scope="module")
def old_portal(request, tmp_path_factory):
    """`old_portal(release, made_on)` is made once. Tests copy it, and leave it as it is."""

    @cache
    def make(release, made_on):
        tree, folder = release_tree(release, request.config.cache), tmp_path_factory.mktemp("old")
        url = request.getfixturevalue("postgres").create(f"release_{release}") if made_on == "postgresql" else ""
        han = ReleasedHan(tree, HAN_HOME=folder / "home", HAN_DATABASE_URL=url, HAN_SECRET_KEY="")
        han.assert_imports_only_its_tree()
        with ExitStack() as stack:
            stack.callback((relay := Relay()).stop)
            stack.callback(han.stop)
            return make_old_portal(han, relay, folder)

    return make


@pytest.mark.parametrize("made_on", DATABASES)
def test_a_home_is_upgraded_in_place(request, old_portal, new_han, relay, release, made_on):
    old = old_portal(release, made_on)
    shutil.copytree(old.home, new_han.env["HAN_HOME"])
    if made_on == "postgresql":
        copy = request.getfixturevalue("postgres").create("upgraded", template=f"release_{release}")
        new_han.env["HAN_DATABASE_URL"] = copy

    new_han.run("migrate")

    assert_whole(old, new_han, relay)


@pytest.mark.parametrize("into", DATABASES)
@pytest.mark.parametrize("made_on", DATABASES)
def test_a_backup_is_restored(request, old_portal, new_han, relay, release, made_on, into):
    old = old_portal(release, made_on)
    if into == "postgresql":
        new_han.env["HAN_DATABASE_URL"] = request.getfixturevalue("postgres").create("upgraded")

    restored = new_han.run("restore", old.backup)

    assert old.alerts[UNDER_WAY["title"]]["identifier"] in restored.stdout.partition("under way")[2]
    assert_whole(old, new_han, relay)


def assert_whole(old, han, relay):
    han.env["HAN_EMAIL_URL"] = relay.url
    site, admin = Site(han, old.token), requests.Session()
    admin.cookies.update(old.cookies)
    assert_records_are_kept(old, site)
    assert_attachments_are_kept(old, site)
    assert_sensitive_alert_needs_its_recipient(old, site, admin)
    assert_alert_goes_on(old, site, han, relay)
    assert_people_can_sign_in(old, site)
    assert_work_goes_on(old, site, admin)
    audit = han.json("verify_audit", "--head", old.audit_head)
    assert audit["intact"] and audit["sealed"] > int(old.audit_head.partition(":")[0])
    site.stop()


def assert_records_are_kept(old, site):
    records = site.records()
    for address, record in old.records.items():
        assert comparable(records.get(address), record) == comparable(record, record), address
    assert {person["email"] for person in records["people/"]["results"]} == {ADMIN, *EVERYONE}
    assert figures(site, old, FINISHED) == {"targeted": 1, "reached": 1, "acknowledged": 1, "active": 0}
    assert figures(site, old, UNDER_WAY) == {"targeted": 6, "reached": 2, "acknowledged": 1, "active": 5}


def assert_attachments_are_kept(old, site):
    for alert in [FINISHED, UNDER_WAY]:
        page = site.open(old.links[alert["title"], ANSWERED]).text
        assert alert["title"] in page and "<b>Acknowledged</b>" in page
        assert site.open(re.search(r'href="(/a/\w+/files/\d+)"', page)[1]).content == ATTACHMENT


def assert_sensitive_alert_needs_its_recipient(old, site, admin):
    link = old.links[SENSITIVE["title"], ADMIN]
    stranger = site.open(link)
    assert "/accounts/login/" in stranger.url and SENSITIVE["title"] not in stranger.text
    assert SENSITIVE["title"] in site.open(link, admin).text
    site.acknowledge(link, admin)


def assert_alert_goes_on(old, site, han, relay):
    """Nobody who has the alert gets it again, and the mailbox that was refused for good is not tried again."""

    def everyone_is_reached():
        han.run("worker", "--until-idle")
        return figures(site, old, UNDER_WAY)["reached"] == len(EVERYONE)

    eventually(everyone_is_reached, what="the alert to reach everyone")
    # The admin is also told that the channel was paused.
    mails = [mail for mail in relay.mails if "cannot send" not in mail.subject]
    assert sorted(mail.to for mail in mails) == sorted([SECOND_MAILBOX, DEFERRED, QUEUED, LAST])
    assert all(UNDER_WAY["title"] in mail.subject for mail in mails)
    for link in [old.links[UNDER_WAY["title"], SILENT], *(path_of(mail.link) for mail in mails)]:
        site.acknowledge(link)
    assert figures(site, old, UNDER_WAY) == {"targeted": 6, "reached": 6, "acknowledged": 6, "active": 0}


def assert_people_can_sign_in(old, site):
    recipient, admin = requests.Session(), requests.Session()
    site.set_password(old.password_link, recipient)
    assert UNDER_WAY["title"] in site.open("/my-alerts/", recipient).text

    page = site.submit(site.open("/accounts/login/", admin), admin, login=ADMIN, password=PASSWORD)
    assert "/accounts/second-factor/" in page.url
    site.submit(page, admin, code=authenticator_code(old.authenticator_key, steps_ahead=1))
    assert SENSITIVE["title"] in site.open("/my-alerts/", admin).text


def assert_work_goes_on(old, site, admin):
    """The archive finds old words, a repeated request sends nothing, and the draft can be sent."""
    found = site.open("/archive/?words=boil", admin).text
    assert FINISHED["title"] in found and UNDER_WAY["title"] not in found
    repeated = site.api("alerts/", "POST", IDEMPOTENCY_KEY, json=SENSITIVE).json()
    assert repeated["identifier"] == old.alerts[SENSITIVE["title"]]["identifier"]

    [draft] = site.api("drafts/").json()["results"]
    sent = site.api(f"drafts/{draft['id']}/send/", "POST", json={}).json()
    assert sent["identifier"] not in {alert["identifier"] for alert in old.alerts.values()}
    alert = site.api(f"alerts/{sent['id']}/").json()
    assert alert["title"] == DRAFT["title"]
    assert site.api(f"alerts/{sent['id']}/attachments/{alert['attachments'][0]['id']}/").content == ATTACHMENT
    assert site.api("drafts/", "POST", json=DRAFT).json()["id"] > draft["id"]


def figures(site, old, alert):
    status = site.api(f"alerts/{old.alerts[alert['title']]['identifier']}/status/").json()
    return {name: status[name] for name in ["targeted", "reached", "acknowledged", "active"]}


def comparable(new, old):
    """`new`, without the keys that the API has gained since it answered `old`, or whose words depend on the date."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: comparable(new[key], old[key]) for key in new.keys() & old.keys() - {"nextStep", "problems"}}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(comparable, new, old))
    return new
