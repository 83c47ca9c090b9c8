"""The template context processor for every page."""

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from directory.agency import agency_of


def portal(request: HttpRequest) -> dict[str, object]:
    return {
        "agency": SimpleLazyObject(lambda: agency_of(request)),
        "neighbour": settings.HAN_DEMO_NEIGHBOUR_URL,
        "sandbox_phone": settings.HAN_SANDBOX_PHONE,
        "sandbox_mail": settings.HAN_SANDBOX_MAIL,
    }
