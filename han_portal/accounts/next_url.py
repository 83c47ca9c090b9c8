"""Carries `?next=` through every step between a person and the page that they asked for."""

from urllib.parse import urlencode

from allauth.account.utils import get_next_redirect_url
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse


def safe_next(request: HttpRequest) -> str:
    """Returns the request's `next` parameter if it is one of our pages, or else ""."""
    return get_next_redirect_url(request) or ""


def url_with_next(route: str, next_path: str) -> str:
    return reverse(route) + (f"?{urlencode({'next': next_path})}" if next_path else "")


def redirect_with_next(route: str, next_path: str) -> HttpResponse:
    return redirect(url_with_next(route, next_path))


def redirect_to_next(request: HttpRequest, default_route: str = "home") -> HttpResponse:
    return redirect(safe_next(request) or reverse(default_route))
