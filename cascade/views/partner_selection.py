"""The page on which a draft's author chooses its partners."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from alerts.drafts import drafts_of
from cascade import partner_selection, partners, routing
from cascade.models import Partner
from directory import view_permissions
from foundation.form_views import post_data
from foundation.forms import errors_on
from foundation.text import listed


class PartnersForm(forms.Form):
    notify_national = forms.BooleanField(
        label="Notify the national partner if this alert goes to another state",
        help_text="Its HAN Coordinator gets the whole alert. Interstate alerts normally warrant this.",
        required=False,
    )

    def __init__(self, data: Any, offered: list[Partner], **options: Any) -> None:
        super().__init__(data, **options)
        if offered:
            self.fields["named"] = forms.ModelMultipleChoiceField(
                Partner.objects.filter(pk__in=[partner.pk for partner in offered]),
                label="Also send it to",
                help_text="If the audience names roles and no place, the partner alerts those roles in its own area. "
                "If the audience lies elsewhere, only the partner's HAN Coordinator gets it.",
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )


@view_permissions.senders
def choose_partners(request: HttpRequest, pk: int) -> HttpResponse:
    author = view_permissions.person_of(request)
    draft = get_object_or_404(drafts_of(author), pk=pk)
    notify_national, named = partner_selection.selection_for(draft)
    offered = [
        *named,
        *(partner for partner in partners.cascading_partners() if partner_selection.may_name(author, partner)),
    ]
    form = PartnersForm(post_data(request), offered, initial={"notify_national": notify_national, "named": named})
    if form.is_valid():
        with errors_on(form):
            partner_selection.choose_partners(author, pk, **form.cleaned_data)
            return redirect("preview", pk)
    anyway = [str(partner) for partner in routing.plan_for(draft).delivering if partner not in named]
    context = {
        "title": "Partners for this alert",
        "intro": f"Because of its audience, it goes to {listed(anyway, 'and')} whatever you choose here."
        if anyway
        else "A partner whose area is in the audience gets the alert without being chosen here.",
        "form": form,
        "button": "Save",
        "back": reverse("preview", args=[pk]),
    }
    return render(request, "foundation/forms/page.html", context)
