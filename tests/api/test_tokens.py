import re

import pytest
from django.urls import reverse
from rest_framework.response import Response

from api import tokens
from api.models import Token
from api.scopes import Scope
from api.urls import urlpatterns
from api.views.base import BaseAPIView
from audit.models import Entry
from directory import people as directory
from directory.access import COMMAND_LINE
from directory.models import Notice, Person
from foundation.errors import Invalid, NotAllowed
from han_portal.accounts import access_admin, policy, second_factor, terms
from tests.support.accounts import TOTP_SECRET, authenticator_code
from tests.support.api import Caller


def operations():
    for route in urlpatterns:
        view_class, address = getattr(route.callback, "cls", None), str(route.pattern).removeprefix("api/v1/")
        for method in ("get", "post", "put", "patch", "delete"):
            if handler := getattr(view_class, method, None):
                yield method, re.sub("<.*?>", "987654", address), handler.operation.scope


def test_every_operation_needs_a_token_with_its_own_scope(portal, api, chief, oklahoma):
    personal = set(Scope) - {Scope.CASCADE}
    lacking = {scope: api(chief, *personal - {scope}) for scope in Scope}
    signed_in = Caller(None, "")
    signed_in.client = portal.client(chief)
    assert {scope for _, _, scope in operations()} == {None, *Scope} - {Scope.READ_SENSITIVE}

    for method, address, scope in operations():
        assert signed_in.ask(method, address).status_code == 401, address
        if scope:
            assert scope.value in lacking[scope].ask(method, address).json()["errors"][0]["message"], address
            assert (oklahoma.ask(method, address).status_code == 403) is (scope != Scope.CASCADE), address
            assert (method == "get") >= scope.endswith(":read")


def test_a_handler_that_declares_no_scope_is_refused(rf, api, chief):
    class Undeclared(BaseAPIView):
        def get(self, request):
            return Response("open")

    headers = {"Authorization": f"Bearer {api(chief).secret}"}

    for request in (rf.get("/", headers=headers), rf.head("/", headers=headers)):
        assert Undeclared.as_view()(request).status_code == 403


def test_a_token_is_shown_once_and_stored_nowhere(portal, sender):
    browser = portal.client(sender)
    form = {"name": "Lab <b>system</b>", "scopes": ["alerts:read"], "days": 30}

    page = browser.post("/account/tokens/new/", form)

    secret = re.search("han_[0-9a-f]{64}", page.text)[0]
    assert "no-store" in page["Cache-Control"]
    assert Caller(None, secret).get("token/")["scopes"] == ["alerts:read"]
    kept = [list(model.objects.values()) for model in (Token, Entry, Notice)]
    listing = browser.get("/account/tokens/").text
    assert secret[4:-4] not in f"{kept} {dict(browser.session)} {listing}"
    assert "Lab &lt;b&gt;system" in listing
    assert "is in use" in browser.post("/account/tokens/new/", form).text
    assert Notice.objects.filter(address=sender.email, subject="A new API token").count() == 1


def test_a_token_cannot_be_given_more_than_its_owner_has(portal, api, sender, oklahoma):
    for scope in ("directory:write", "alerts:approve", "partners:write", "cascade", "everything"):
        with pytest.raises(Invalid):
            api(sender, scope)
    with pytest.raises(Invalid, match="Email alone"):
        api(portal.person(rights=["send"], verified=False), "sensitive:read")
    with pytest.raises(Invalid, match="366"):
        api(sender, days=367)
    with pytest.raises(NotAllowed):
        tokens.issue_to_partner(portal.person(rights=["admin"]), oklahoma.token.partner, name="Mine", days=1)


def test_a_token_loses_a_right_when_its_owner_does(portal, api, file):
    owner = portal.person(rights=["send", "approve"])
    system = api(owner)

    owner.grants.filter(right="send").delete()

    system.post("alerts/", file, 403)
    assert "alerts:send" not in system.get("token/")["scopes"]
    system.get("alerts/")


@pytest.mark.parametrize(
    ("end", "undo"),
    [
        (lambda admin, owner: access_admin.revoke(admin, owner, "Left"), access_admin.restore),
        (directory.deactivate, directory.reactivate),
        (lambda admin, owner: directory.change_email(admin, owner, "successor@example.org"), lambda *_: None),
        (access_admin.reset_second_factor, lambda *_: None),
        (lambda _, owner: access_admin.reset_second_factor(COMMAND_LINE, owner), lambda *_: None),
    ],
    ids=["revoked", "deactivated", "handed over", "second factor reset", "recovered"],
)
def test_a_token_dies_for_good_with_its_owners_access(api, chief, sender, end, undo):
    system = api(sender)

    end(chief, sender)
    system.get("token/", 401)
    undo(chief, sender)

    assert "owner's access" in system.get("token/", 401)["errors"][0]["message"]
    api(Person.objects.get(pk=sender.pk)).get("token/")


def test_the_owner_is_told_once_of_each_token_that_a_reset_ends(api, chief, sender):
    system = api(sender)

    for _ in range(2):
        access_admin.reset_second_factor(chief, sender)

    assert system.token.name in Notice.objects.get(address=sender.email, subject__contains="stopped working").body


def test_new_terms_pause_a_token_until_its_owner_accepts_them(portal, api, chief, sender, file, oklahoma):
    system = api(sender)
    settings = {"idle_minutes": 30, "sensitive_needs_second_factor": False, "allows_registration": True}

    policy.change(chief, **settings, terms_of_use="Be careful.")

    assert "accept the new terms" in str(system.post("alerts/", file, 401))
    assert Notice.objects.filter(address=sender.email, subject__contains="token is paused").count() == 1
    oklahoma.get("token/")
    terms.accept(sender, terms.version("Be careful."))
    system.post("alerts/", file)


def test_a_token_is_paused_while_its_owner_changes_authenticator_apps(portal, api, chief, sender):
    portal.client(sender)
    system = api(sender)

    second_factor.remove_own(sender)

    assert "new authenticator app" in str(system.get("token/", 401))
    assert "Paused." in portal.client(chief).get(reverse("all_tokens")).text
    second_factor.enrol(sender, TOTP_SECRET, authenticator_code())
    system.get("token/")


def test_the_owner_is_warned_once_before_a_token_expires(portal, api, clock, sender):
    system, warnings = api(sender, days=30), Notice.objects.filter(subject__contains="soon expire")
    for days, count in [(15, 0), (2, 1), (12, 1)]:
        clock.jump(days=days)
        system.get("token/")
        portal.run_jobs("warn of expiring tokens")
        assert [notice.address for notice in warnings.all()] == [sender.email] * count

    clock.jump(days=1)

    assert "expired" in system.get("token/", 401)["errors"][0]["message"]


def test_only_its_owner_or_an_agency_admin_revokes_a_token(portal, api, sender, chief):
    first, second = api(sender), api(sender)

    def revoke(person, system):
        return portal.client(person).post(f"/account/tokens/{system.token.pk}/revoke/").status_code

    assert revoke(portal.person(rights=["admin"]), first) == 404
    first.get("token/")
    assert (revoke(sender, first), revoke(chief, second)) == (302, 302)
    first.get("token/", 401)
    second.get("token/", 401)
    assert Entry.objects.filter(action="token.revoked").count() == 2
