"""Sign-in and sign-out pages. Only the django-allauth views that the portal uses are routed."""

import logging
from collections.abc import Callable

from allauth.account import views as allauth
from allauth.account.internal.stagekit import clear_login, unstash_login
from allauth.mfa.base import views as allauth_mfa
from allauth.socialaccount.providers.openid_connect import views as allauth_oidc
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from directory import sensitive_access, view_permissions
from directory.agency import agency_of
from foundation.routes import public
from han_portal.accounts import sessions
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.next_url import redirect_with_next, safe_next
from han_portal.accounts.single_sign_on import PROVIDER

logger = logging.getLogger(__name__)


@public("this is where people sign in")
@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    provider = settings.HAN_OIDC_NAME if settings.HAN_OIDC_URL else ""
    context = {"provider": provider, "onward": safe_next(request)}
    view = allauth.LoginView.as_view(extra_context=context)
    response: HttpResponse = view(request)
    return response


@public("it needs a sign-in that is waiting for its second factor")
@require_http_methods(["GET", "HEAD", "POST"])
def ask_for_second_factor(request: HttpRequest) -> HttpResponse:
    # Once an admin has reset the factor, allauth's two sign-in pages would each redirect to the other.
    waiting = unstash_login(request, peek=True)
    if waiting and waiting.user and not sensitive_access.has_second_factor(waiting.user):
        clear_login(request)
        messages.info(request, "Your authenticator app has been removed from your account. Sign in again.")
        return redirect_with_next("account_login", waiting.redirect_url or "")
    # allauth treats a form without a code as a security key's, which we do not offer.
    if request.method == "POST" and "code" not in request.POST:
        return redirect("mfa_authenticate")
    response: HttpResponse = allauth_mfa.authenticate(request)
    return response


@public("it names nobody")
@require_safe
def account_inactive(request: HttpRequest) -> HttpResponse:
    return render(request, "account/account_inactive.html")


@public("the provider checks who they are")
@require_POST
def oidc_login(request: HttpRequest, provider_id: str = PROVIDER) -> HttpResponse:
    return _call_oidc_view(allauth_oidc.login, request, provider_id)


@public("it needs the state of a sign-in begun in this browser, and the provider's word")
@require_safe
def oidc_callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _call_oidc_view(allauth_oidc.callback, request, provider_id)


def _call_oidc_view(view: Callable[..., HttpResponse], request: HttpRequest, provider_id: str) -> HttpResponse:
    if not settings.HAN_OIDC_URL or provider_id != PROVIDER:
        raise Http404
    try:
        return view(request, provider_id)
    except (OSError, KeyError, ValueError):
        logger.exception("The OpenID Connect provider did not answer as it should")
        return render(request, "socialaccount/authentication_error.html", status=502)


@during_set_up
@view_permissions.signed_in
@require_safe
def time_left(request: HttpRequest) -> JsonResponse:
    """Returns the session's remaining seconds, for idle.js. It counts as activity unless sent with HX-Request."""
    return JsonResponse({"seconds": int(sessions.time_left(request.session, agency_of(request)).total_seconds())})


sign_out = public("it only ends a session")(allauth.logout)
