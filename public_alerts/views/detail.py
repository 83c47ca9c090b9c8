"""The public web pages: current alerts, the archive, and one alert."""

from typing import Any

from django.conf.locale import LANG_INFO
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts.renderings.markup import markdown_html
from directory.forms import LANGUAGES
from foundation.pagination import page_of
from public_alerts import queries, signing
from public_alerts.models import ENGLISH, Publication
from public_alerts.views.caching import anyone, conditional_response


def _native_name(code: str) -> str:
    """Returns a language's name in that language, if Django knows it."""
    return str(LANG_INFO.get(code, {}).get("name_local") or LANGUAGES.get(code, code))


def _render_page(
    request: HttpRequest, template: str, feed: str, context: dict[str, Any], status: int = 200
) -> HttpResponse:
    if not queries.is_feed(feed):
        raise Http404
    return render(
        request, f"public_alerts/{template}.html", context | {"feed": feed, "now": timezone.now()}, status=status
    )


def _language_links(route: str, codes: list[str], *args: object) -> list[tuple[str, str, str]]:
    return [(code, _native_name(code), reverse(route, args=[code, *args])) for code in codes]


@anyone
@require_safe
def current(request: HttpRequest, feed: str = ENGLISH) -> HttpResponseBase:
    context = {
        "page": page_of(request, queries.current(feed)),
        "languages": _language_links("public_alerts", queries.feed_languages()),
        "is_signing": signing.is_configured(),
    }
    return conditional_response(request, _render_page(request, "current", feed, context))


@anyone
@require_safe
def archive(request: HttpRequest, feed: str) -> HttpResponseBase:
    words = request.GET.get("q", "")[:200]
    context = {
        "page": page_of(request, queries.search_archive(feed, words), 20),
        "words": words,
        "languages": _language_links("public_archive", queries.feed_languages()),
    }
    return conditional_response(request, _render_page(request, "archive", feed, context))


@anyone
@require_safe
def alert(request: HttpRequest, feed: str, number: str) -> HttpResponseBase:
    publication = get_object_or_404(Publication, pk=number)
    if publication.removed_at:
        return _render_page(request, "gone", feed, {}, status=410)
    editions = {edition.feed: edition for edition in publication.editions.defer("document")}
    edition = editions.get(feed, editions[ENGLISH])
    chain = list(Publication.objects.filter(line=publication.line_id, removed_at=None))
    context = {
        "publication": publication,
        "edition": edition,
        "message_html": markdown_html(edition.message),
        "attachments": publication.alert.attachments.all() if publication.alert else [],
        "latest": chain[-1] if chain[-1] != publication else None,
        "earlier": chain[: chain.index(publication)][::-1],
        "languages": _language_links(
            "public_alert", [f for f, e in editions.items() if e.language == f], publication.pk
        ),
    }
    return conditional_response(request, _render_page(request, "alert", feed, context))
