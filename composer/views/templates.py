"""Views that list, edit and delete alert templates."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from alerts import placeholders
from alerts.fields import FIELDS_BY_KEY
from composer import alert_templates
from composer.fields import AlertFields, AudienceFields, PastedTextField, radios, select
from composer.lookups import chosen_template
from composer.models import Template
from directory import access, view_permissions
from directory.agency import agency_of
from directory.models import Jurisdiction, Right
from foundation.edit_forms import EditForm
from foundation.errors import NotAllowed
from foundation.forms import errors_on
from foundation.pagination import page_of

senders_and_admins = view_permissions.with_any_right("senders and admins", *alert_templates.MANAGER_RIGHTS)


class TemplateForm(EditForm, AudienceFields, AlertFields):
    name = PastedTextField("Name", "What a sender looks for, such as Boil water notice.")
    purpose = PastedTextField("When to use it")
    status = radios(
        "Is it for a drill?",
        [("", "The sender says each time"), ("Exercise", "Exercise"), ("Test", "System test")],
    )

    def __init__(self, jurisdictions: list[Jurisdiction], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.jurisdictions = jurisdictions
        self.fields["home"] = select("For the senders of", [(place.code, str(place)) for place in jurisdictions])
        self.fields["message"].help_text = "Write [Fill in: Disease] wherever the sender must supply something."
        self.fields["sensitive"].help_text = "Alerts from it start as sensitive. The template itself is not secret."


def _manageable_template(request: HttpRequest, pk: int) -> Template:
    person = view_permissions.person_of(request)
    template = get_object_or_404(alert_templates.templates_for(person), pk=pk)
    if not alert_templates.may_manage(person, template.jurisdiction_id):
        raise NotAllowed("That template is another jurisdiction's. You can make a copy of your own.")
    return template


@senders_and_admins
@require_safe
def templates(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    page = page_of(request, alert_templates.templates_for(person).select_related("jurisdiction"), 30)
    manageable = {code for code in {t.jurisdiction_id for t in page} if alert_templates.may_manage(person, code)}
    context = {
        "page": page,
        "rows": [(t, placeholders.names(t.attributes), t.jurisdiction_id in manageable) for t in page],
        "may_send": access.granted(person, Right.SEND),
    }
    return render(request, "composer/templates.html", context)


@senders_and_admins
def edit_template(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    person = view_permissions.person_of(request)
    template = _manageable_template(request, pk) if pk else None
    jurisdictions = alert_templates.jurisdiction_choices(person)
    initial: dict[str, Any] = {"acknowledge": True, "status": ""}
    if source := template or chosen_template(request):
        initial |= source.attributes | {"name": template.name if template else "", "purpose": source.purpose}
    if template:
        jurisdictions = list(dict.fromkeys([template.jurisdiction or agency_of(request).state, *jurisdictions]))
        initial["home"] = jurisdictions[0].code
    if not jurisdictions:
        raise NotAllowed("You have no right in any part of this state.")
    form = TemplateForm(jurisdictions, request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        typed = form.cleaned_data
        data = {key: value for key, value in typed.items() if key in FIELDS_BY_KEY} | form.audience_data()
        with errors_on(form):
            home = typed["home"] or jurisdictions[0].code
            saved = alert_templates.save_template(person, typed["name"], typed["purpose"], home, data, template)
            messages.success(request, f"The template {saved.name} has been saved.")
            return redirect("templates")
    return render(request, "composer/template.html", {"form": form, "template": template})


@senders_and_admins
def delete_template(request: HttpRequest, pk: int) -> HttpResponse:
    template = _manageable_template(request, pk)
    if request.method == "POST":
        alert_templates.delete_template(view_permissions.person_of(request), template)
        messages.success(request, f"The template {template.name} has been deleted.")
        return redirect("templates")
    context = {
        "title": f"Delete the template {template.name}?",
        "intro": "Drafts and alerts that were made from it stay as they are.",
        "form": None,
        "button": "Delete the template",
        "danger": True,
        "back": reverse("edit_template", args=[pk]),
    }
    return render(request, "foundation/forms/page.html", context)


@view_permissions.admins
def admins_templates(request: HttpRequest) -> HttpResponse:
    """Redirects to the list, for the Admin menu. Senders do not see that menu, and come from the composer."""
    return redirect("templates")
