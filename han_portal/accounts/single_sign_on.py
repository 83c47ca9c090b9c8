"""Signing in through the agency's OpenID Connect provider. It lets in only people who are already in the directory."""

import hashlib
from typing import Any

from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.conf import settings
from django.contrib.auth import logout
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from audit.trail import record
from directory.models import Person
from foundation.errors import Refusal
from han_portal.accounts import mail, passwords
from han_portal.accounts.models import Account

PROVIDER = "agency"


class ProviderAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def populate_user(self, request: HttpRequest, sociallogin: SocialLogin, data: dict[str, Any]) -> Person:
        # A subject is unique only within its issuer, and the agency may change providers.
        sociallogin.account.uid = hashlib.sha256(
            f"{settings.HAN_OIDC_URL} {sociallogin.account.uid}".encode()
        ).hexdigest()
        person: Person = sociallogin.user
        return person

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """Takes over from allauth, which would go on to sign strangers up or to connect accounts."""
        emails = [each.email for each in sociallogin.email_addresses if each.verified or settings.HAN_OIDC_TRUST_EMAIL]
        person = _find_or_link_person(sociallogin.account.uid, emails)
        logout(request)
        raise ImmediateHttpResponse(perform_login(request, person, redirect_url=sociallogin.get_redirect_url(request)))


@transaction.atomic
def _find_or_link_person(subject: str, emails: list[str]) -> Person:
    people = Person.objects.select_for_update(no_key=True).filter(is_active=True, access_revoked_at=None)
    links = SocialAccount.objects.filter(provider=PROVIDER, uid=subject)
    # Like a password, the link to the provider lapses when an admin changes the person's email.
    link = links.filter(user__account__linked_email=F("user__email")).first()
    person = (people.filter(pk=link.user_id) if link else people.filter(email__in=map(str.lower, emails))).first()
    if person is None:
        raise Refusal(
            "Your provider signed you in, but it vouched for no email address that may sign in here. "
            "Ask your HAN coordinator."
        )
    if link is None:
        # Matching by email proves no more than an emailed link does.
        passwords.replace_credential(person, None, verified=False)
        links.delete()
        SocialAccount.objects.create(user=person, provider=PROVIDER, uid=subject)
        Account.objects.filter(person=person).update(linked_email=person.email)
        record(person, "account.single_sign_on_linked", person)
        mail.queue([person.email], "changed", what="Single sign-on was set up in place of a password")
    if settings.HAN_OIDC_VERIFIES_IDENTITY and person.identity_verified_at is None:
        person.identity_verified_at = timezone.now()
        person.save(update_fields=["identity_verified_at"])
        record(person, "account.identity_verified", person, by="single sign-on")
    return person
