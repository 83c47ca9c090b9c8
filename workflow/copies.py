"""Copies of alerts, for recurring drills and forwards."""

from alerts.models import Alert
from cascade.partner_selection import copy_selection


def copy_of(draft: Alert) -> Alert:
    names = [field.attname for field in Alert._meta.concrete_fields if not field.unique]
    copy = Alert.objects.create(**{name: getattr(draft, name) for name in names})
    copy_attachments(draft, copy)
    copy_selection(draft, copy)
    return copy


def copy_attachments(source: Alert, draft: Alert) -> None:
    """Copies the attachment rows. The stored files are shared, since each is named by its hash."""
    for attachment in source.attachments.all():
        attachment.pk, attachment.alert = None, draft
        attachment.save(force_insert=True)
