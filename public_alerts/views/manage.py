"""The views in which a publisher confirms or withdraws a public alert, or starts its all-clear."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from alerts.models import Alert
from delivery import permissions
from directory import view_permissions
from directory.models import Right
from foundation.forms import errors_on
from public_alerts import withdrawals
from public_alerts.alert_chain import PublicChain

publishers = view_permissions.with_any_right("those who may make alerts public", Right.PUBLISH)


class ManagePublicAlertForm(forms.Form):
    choice = forms.ChoiceField(
        label="What should the public see?",
        widget=forms.RadioSelect,
        error_messages={"required": "Choose one.", "invalid_choice": "The alert has changed meanwhile. Choose again."},
    )

    def __init__(self, request: HttpRequest, chain: PublicChain) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        choices = [("take_down", "A notice that it is withdrawn, with its words and files taken down for good")]
        if chain.in_effect:
            choices.insert(0, ("withdraw", "A notice that it is withdrawn; its words stay in the public archive"))
        if update := chain.unchecked_update:
            choices.insert(0, (str(update.pk), f"The same as now: it still holds after {update.identifier}"))
        self.fields["choice"].choices = choices  # type: ignore[attr-defined]


def _sent_alert_or_404(pk: int) -> Alert:
    return get_object_or_404(Alert, pk=pk, released_at__isnull=False)


@publishers
def manage(request: HttpRequest, pk: int) -> HttpResponse:
    person, alert = view_permissions.person_of(request), _sent_alert_or_404(pk)
    chain = PublicChain.of(alert)
    withdrawals.require_can_manage(person, chain)
    form, may_watch = ManagePublicAlertForm(request, chain), permissions.watched_alerts(person).filter(pk=pk).exists()
    if form.is_valid():
        with errors_on(form):
            if (choice := form.cleaned_data["choice"]).isdigit():
                withdrawals.confirm(person, alert, int(choice))
                messages.success(request, "Noted: the public alert still holds.")
            else:
                withdrawals.withdraw(person, alert, take_down=choice == "take_down")
                messages.success(request, "The public alert has been withdrawn. Recipients have not been told.")
            return redirect("alert_status" if may_watch else "manage_public", pk)
    context = {"title": f"Public version of {alert.identifier}", "button": "Confirm", "form": form}
    return render(request, "public_alerts/manage.html", context | {"alert": alert, "may_watch": may_watch})


@publishers
@require_POST
def all_clear(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(
        "edit_draft", withdrawals.draft_all_clear(view_permissions.person_of(request), _sent_alert_or_404(pk)).pk
    )
