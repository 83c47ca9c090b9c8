"""What the views of a draft share: fetching the signed-in author's draft, and the form that confirms its preview."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from alerts.models import Alert
from directory import clearance, rules
from directory.clearance import Obstacle
from foundation.errors import NotAllowed


class NotCleared(NotAllowed):
    """The author of a sensitive draft has a step to take before they may open it."""

    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle.message)
        self.obstacle = obstacle


def own_alert(request: HttpRequest, pk: int) -> Alert:
    """One that the signed-in person wrote. Being its author does not open a sensitive draft without clearance."""
    person = rules.person_of(request)
    alert = get_object_or_404(Alert, pk=pk, author=person)
    if alert.sensitive and not alert.released_at and (obstacle := clearance.obstacle(person)):
        raise NotCleared(obstacle)
    return alert


class ConfirmForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    confirm_broadcast = forms.BooleanField(label="Yes, send this to everyone", required=False)

    def confirmed(self) -> dict[str, Any]:
        """The arguments that tell a use case what its sender saw and agreed to."""
        return {name: self.cleaned_data[name] for name in ConfirmForm.base_fields}
