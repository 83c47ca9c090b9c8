"""The text index of alerts, which works alike on every database. A sent alert never changes, so is indexed once."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from alerts.fields import FIELDS
from alerts.models import Alert
from archive.models import SearchText
from foundation.jobs import run_all_then_raise
from foundation.text import fold

BATCH = 200


def _searchable_text(alert: Alert) -> str:
    parts = [file.name for file in alert.attachments.all()]
    for field in FIELDS:
        if field.search:
            value = getattr(alert, field.name)
            parts += field.search(value) if callable(field.search) else _strings_in(value)
    return fold(" ".join(filter(None, parts)))


def _strings_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _strings_in(inner)


def _unindexed(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    return alerts.filter(released_at__isnull=False, search_text=None).prefetch_related("attachments")


def index_new_alerts() -> None:
    texts = []

    def index(alert: Alert) -> None:
        texts.append(SearchText(alert=alert, words=_searchable_text(alert)))

    try:
        run_all_then_raise(_unindexed(Alert.objects.all())[:BATCH], index)
    finally:
        SearchText.objects.bulk_create(texts, ignore_conflicts=True)


def terms_filter(alerts: QuerySet[Alert], terms: list[str]) -> Q:
    """Returns a filter for those of `alerts` that contain every folded term, including any not yet indexed."""
    unindexed = {alert.pk: _searchable_text(alert) for alert in _unindexed(alerts).iterator(BATCH)}
    found = [pk for pk, words in unindexed.items() if all(term in words for term in terms)]
    return Q(*(Q(search_text__words__contains=term) for term in terms)) | Q(pk__in=found)
