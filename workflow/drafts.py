"""What the views of a draft share: fetching the signed-in author's draft, and the form that confirms its preview."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from alerts.models import Alert
from directory import sensitive_access, view_permissions
from directory.sensitive_access import Blocker
from foundation.errors import NotAllowed


class SensitiveAccessRequired(NotAllowed):
    """The author of a sensitive draft does not yet meet the requirements for sensitive access."""

    def __init__(self, blocker: Blocker) -> None:
        super().__init__(blocker.message)
        self.blocker = blocker


def own_alert(request: HttpRequest, pk: int) -> Alert:
    """Returns the signed-in person's own alert, or raises 404. A sensitive draft also requires sensitive access."""
    person = view_permissions.person_of(request)
    alert = get_object_or_404(Alert, pk=pk, author=person)
    if alert.sensitive and not alert.released_at and (blocker := sensitive_access.find_blocker(person)):
        raise SensitiveAccessRequired(blocker)
    return alert


class ConfirmForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    people_seen = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0)
    confirm_broadcast = forms.BooleanField(label="Yes, send this to everyone", required=False)

    def confirmed(self) -> dict[str, Any]:
        """Returns the use case's keyword arguments: what the sender saw, and their confirmation."""
        return {name: self.cleaned_data[name] for name in ConfirmForm.base_fields}
