"""The pages that belong to no feature: menus, errors, the system's own, and the demo's sandbox."""

from django.test import Client
from django.urls import reverse

from delivery.sandbox.mailbox.models import Mail
from directory.models import Agency
from tests.pages.awkward import LONG_EMAIL, LONG_WORD


def test_every_menu_error_and_sandbox_page_is_accessible(portal, tour, relay, sandbox, settings, monkeypatch):
    deputy = portal.person(devices=["voice"])
    officer = portal.person(
        roles=["Health Officer"], devices=["email", "sms"], alternates=[deputy], email=LONG_EMAIL, family_name=LONG_WORD
    )
    tour = tour("frame").be(portal.admin)
    tour.explore(*map(reverse, ["home", "account", "administration", "call_list"]))
    tour.open(reverse("jurisdictions"))
    tour.open(reverse("role_add"))
    tour.open("/nowhere/", 404)
    tour.open(reverse("account_request", args=[1]), 400)
    for status in (200, 409):
        tour.be(None).client.cookies["csrftoken"] = str(status)
        tour.post(reverse("account_reset_password"), status, form_id="0" * 32)
    tour.be(officer).open(reverse("administration"), 403)

    tour.client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    tour.post(reverse("account_login"), 403)
    with monkeypatch.context() as broken:
        broken.setattr("directory.views.tree.notification_tree", lambda state: 1 / 0)
        tour.open(reverse("notification_tree"), 500)
    settings.ACCOUNT_RATE_LIMITS = settings.ACCOUNT_RATE_LIMITS | {"login": "1/h/ip"}
    tour.be(None).client.post(reverse("account_login"))
    tour.post(reverse("account_login"), 429)

    Agency.objects.update(is_demo=True)
    tour.open(reverse("account_login"))
    portal.send([officer, deputy, portal.person(devices=["sms"])], title=f"{LONG_WORD} in quarry workers")
    sandbox.process_due_events()
    sent = relay.last_to(officer)
    mail = Mail.objects.create(to=sent.to, subject=sent.subject, raw=sent.raw)
    ringing = reverse("sandbox_phone", args=[deputy.devices.get().address])
    tour.explore(reverse("sandbox_mailbox"), reverse("sandbox_phones"))
    tour.open(reverse("sandbox_mail_html", args=[mail.pk]))
    tour.open(ringing)
    tour.post(ringing, action="answer")

    assert tour.shortcomings() == []
