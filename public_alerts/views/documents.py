"""The views that serve public feeds, CAP files, attachments and the signing certificate."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseGone
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from alerts import files
from directory.agency import agency_of
from public_alerts import feeds, queries, signing
from public_alerts.models import Edition, Publication
from public_alerts.views.caching import anyone, conditional_response, with_cache_headers

_GONE = "This alert has been withdrawn and taken down.\n"


@anyone
@require_safe
def feed(request: HttpRequest, feed: str, form: feeds.FeedFormat, drills: bool = False) -> HttpResponseBase:
    if not queries.is_feed(feed):
        raise Http404
    # Read the date before the content, so that anything published in between is fetched next time, not missed.
    changed = feeds.last_change()
    content = feeds.render_feed(agency_of(request), feed, form, changed, drills=drills)
    response = HttpResponse(content, feeds.CONTENT_TYPES[form])
    return conditional_response(request, response, changed, by_date=not feeds.any_expired_since(changed))


@anyone
@require_safe
def cap_file(request: HttpRequest, feed: str, number: str) -> HttpResponseBase:
    edition = get_object_or_404(Edition.objects.select_related("publication"), feed=feed, publication=number)
    if edition.publication.removed_at:
        return HttpResponseGone(_GONE, content_type="text/plain")
    response = HttpResponse(bytes(edition.document), feeds.CAP_CONTENT_TYPE)
    return conditional_response(request, response, edition.publication.sent_at)


@anyone
@require_safe
def attached_file(request: HttpRequest, number: str, position: str) -> HttpResponseBase:
    publication = get_object_or_404(Publication, pk=number)
    if publication.removed_at:
        return HttpResponseGone(_GONE, content_type="text/plain")
    attachments = list(publication.alert.attachments.all()) if publication.alert else []
    if int(position) > len(attachments):
        raise Http404
    return with_cache_headers(request, files.download(attachments[int(position) - 1]))


@anyone
@require_safe
def certificate(request: HttpRequest) -> HttpResponseBase:
    if not signing.is_configured():
        raise Http404
    return conditional_response(
        request, HttpResponse(settings.HAN_PUBLIC_SIGNING_CERTIFICATE, "application/x-pem-file")
    )
