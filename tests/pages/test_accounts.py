"""The pages for signing in, and for one's own account and other people's."""

from urllib.parse import urlsplit

from django.urls import reverse

from directory import system_email
from directory.models import Agency, Role
from han_portal.accounts import access_requests
from tests.pages.awkward import LONG_EMAIL, LONG_WORD
from tests.support.accounts import authenticator_code

PASSWORD = "four quiet purple herons"


def emailed_link(relay, address):
    system_email.send_due()
    return urlsplit(relay.last_to(address).link).path


def register(tour, relay):
    Agency.objects.update(allows_registration=True)
    tour.explore(reverse("account_login"))
    details = {"given_name": "Noor", "family_name": LONG_WORD, "workplace": "Example Clinic", "jurisdiction": "48453"}
    tour.post(reverse("register"), email=LONG_EMAIL, **details)
    link = emailed_link(relay, LONG_EMAIL)
    tour.open(link)
    tour.post(link)
    tour.open(reverse("confirm_registration", args=["expired"]), 410)


def set_a_password_and_ask_to_be_confirmed(tour, relay, nurse):
    tour.client.post(reverse("account_reset_password"), {"email": nurse.email})
    link = emailed_link(relay, nurse)
    tour.open(link)
    tour.client.post(link, {"password1": PASSWORD, "password2": PASSWORD})
    tour.open(link, 410)
    tour.open(reverse("verify_identity"))
    tour.post(reverse("verify_identity"), phone=nurse.devices.get(kind="sms").pk)
    tour.post(reverse("ask_for_admins_word"))
    tour.open(reverse("terms_of_use"))
    tour.open(reverse("account_logout"))


def set_up_and_use_a_second_factor(tour, officer):
    officer.set_password(PASSWORD)
    officer.save()
    credentials = {"login": officer.email, "password": PASSWORD}
    tour.be(None).post(reverse("account_login"), **credentials | {"password": "wrong"})
    tour.client.post(reverse("account_login"), credentials)
    key = tour.open(reverse("set_up_second_factor")).context["key"]
    tour.post(reverse("set_up_second_factor"), code=authenticator_code(key))
    tour.be(None).post(reverse("account_login"), **credentials)
    tour.post(reverse("mfa_authenticate"), code="wrong")


def test_every_page_of_signing_in_and_accounts_is_accessible(portal, tour, relay, phone, website, settings):
    nurse = portal.person(devices=["email", "sms"], verified=False)
    officer = portal.person(roles=["Health Officer"], rights=["send"], devices=["email", "sms"], alternates=[nurse])
    access_requests.ask_for_role(officer, Role.objects.get(name="HAN Coordinator"), officer.jurisdiction, LONG_WORD)
    tour = tour("accounts")

    register(tour, relay)
    set_a_password_and_ask_to_be_confirmed(tour, relay, nurse)
    set_up_and_use_a_second_factor(tour, officer)

    tour.be(officer).explore(reverse("account"))
    tour.post(reverse("add_my_device"), kind="email", address=f"home.{LONG_EMAIL}", coverage="always")
    tour.post(reverse("test_my_device", args=[officer.devices.first().pk]))
    tour.be(portal.admin).explore(reverse("administration"), reverse("person", args=[officer.pk]))

    settings.HAN_OIDC_URL = website.url
    provider = {"provider_id": "agency", "client_id": "portal", "settings": {"server_url": website.url}}
    settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [provider]}}
    tour.be(None).open(reverse("socialaccount_login_cancelled"))
    tour.post(reverse("single_sign_on"), 502)
    tour.open(reverse("openid_connect_callback", args=["agency"]), 401)
    tour.open(reverse("account_inactive"))

    assert tour.shortcomings() == []
