"""Admins' pages for managing access: invitations, identity checks, revocation and the access review."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from directory import access, admin_scope, view_permissions
from directory.models import Grant, Person
from directory.pickers import PersonPicker, with_names_for
from foundation.edit_forms import EditForm
from foundation.errors import Invalid, NotAllowed
from foundation.form_views import Done, confirm_page, form_page, post_data, url
from foundation.forms import LineField, errors_on
from foundation.pagination import page_of
from foundation.text import counted, listed
from han_portal.accounts import access_admin
from han_portal.accounts.models import Account
from han_portal.accounts.next_url import safe_next


class InviteForm(forms.Form):
    people = PersonPicker(label="People to invite", help_text="Type a name or an email address.")


class VouchForm(forms.Form):
    how = LineField(label="How did you check?", max_length=200, help_text="For example: called their desk.")
    stamp = forms.CharField(widget=forms.HiddenInput)


class TrainingForm(EditForm):
    day = forms.DateField(
        label="Last security training",
        required=False,
        help_text="Leave it empty if they have had none.",
        widget=forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d"),
    )


class RevokeForm(forms.Form):
    reason = LineField(label="Reason", max_length=300, help_text="Kept in the audit trail.")


def _admin_and_person(request: HttpRequest, pk: int, *, or_managed: bool = False) -> tuple[Person, Person]:
    admin, person = view_permissions.person_of(request), get_object_or_404(Person, pk=pk)
    if not (access_admin.may_control_access(admin, person) or (or_managed and admin_scope.may_manage(admin, person))):
        raise NotAllowed("This person is outside your jurisdiction, or has rights or roles that reach beyond yours.")
    return admin, person


def _back_url(request: HttpRequest) -> str:
    """Returns the page to go back to: a person's page, the request queue or the access review."""
    return safe_next(request) or url("access_review")


@view_permissions.admins
def invite_people(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        emails = [email.lower() for email in values["people"]][: access_admin.MAX_INVITED + 1]
        people = list(admin_scope.manageable_people(admin).filter(email__in=emails))
        if unknown := sorted(set(emails) - {person.email for person in people}):
            raise Invalid.field("people", f"Not among the people whom you manage: {listed(unknown)}.")
        access_admin.invite(admin, people)
        return Done(f"Invitations are on their way to {listed([each.name for each in people])}.", url("invite_people"))

    admin = view_permissions.person_of(request)
    return form_page(
        request,
        with_names_for(view_permissions.person_of(request), InviteForm(post_data(request))),
        save,
        "han_portal/accounts/invite.html",
        title="Invite people to sign in",
        button="Send invitations",
        back=url("administration"),
        uninvited=access_admin.never_invited(admin).count(),
        most=access_admin.MAX_INVITED,
    )


@view_permissions.admins
@require_POST
def invite_the_rest(request: HttpRequest) -> HttpResponse:
    admin = view_permissions.person_of(request)
    people = list(access_admin.never_invited(admin).order_by("pk")[: access_admin.MAX_INVITED])
    access_admin.invite(admin, people)
    return Done(f"You invited {counted(len(people), 'person', 'people')}.", url("invite_people")).respond(request)


@view_permissions.admins
@require_POST
def invite(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _admin_and_person(request, pk, or_managed=True)
    access_admin.invite(admin, [person])
    return Done(f"An invitation is on its way to {person.email}.", _back_url(request)).respond(request)


@view_permissions.admins
def vouch(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _admin_and_person(request, pk)
    form = VouchForm(post_data(request), initial={"stamp": access_admin.credential_stamp(person)})
    if form.is_valid():
        with errors_on(form):
            access_admin.vouch(admin, person, **form.cleaned_data)
            return Done(f"You have confirmed who {person} is.", _back_url(request)).respond(request)
    if form.is_bound:
        # The page now shows the latest password's time, so a second submission refers to that password.
        form.data = {"how": request.POST.get("how", ""), "stamp": access_admin.credential_stamp(person)}
    context = {"title": f"Confirm who {person} is", "button": "Confirm identity", "back": _back_url(request)}
    account = Account.objects.filter(person=person).first()
    return render(
        request, "han_portal/accounts/vouch.html", {"form": form, "person": person, "account": account, **context}
    )


@view_permissions.admins
def training(request: HttpRequest, pk: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        access_admin.record_training(admin, person, values["day"])
        return Done(f"The training date of {person} is saved.", _back_url(request))

    admin, person = _admin_and_person(request, pk, or_managed=True)
    form = TrainingForm(post_data(request), initial={"day": person.security_training_on})
    return form_page(request, form, save, title=f"Security training of {person}", back=_back_url(request))


@view_permissions.admins
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        access_admin.revoke(admin, person, values["reason"])
        return Done(f"{person} is signed out everywhere, and cannot sign in.", _back_url(request))

    admin, person = _admin_and_person(request, pk)
    return form_page(
        request,
        RevokeForm(post_data(request)),
        save,
        title=f"Revoke access for {person}",
        intro="They are signed out at once, lose the use of their rights and phone PIN, and cannot read sensitive "
        "alerts. They still get ordinary alerts; to stop those too, deactivate them.",
        button="Revoke",
        danger=True,
        back=_back_url(request),
    )


@view_permissions.admins
@require_POST
def restore(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _admin_and_person(request, pk)
    access_admin.restore(admin, person)
    return Done(f"{person} can sign in again.", _back_url(request)).respond(request)


@view_permissions.admins
def reset_second_factor(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _admin_and_person(request, pk)
    return confirm_page(
        request,
        lambda: access_admin.reset_second_factor(admin, person),
        Done(f"The second factor of {person} is removed.", _back_url(request)),
        title=f"Reset the second factor of {person}",
        intro="Do this only when they have asked you by some way other than email. They are signed out, and must "
        "confirm who they are before they set up a new app. Their API tokens stop working. If their phone was stolen, "
        "remove it from their devices too.",
        button="Reset it",
        back=_back_url(request),
    )


@view_permissions.admins
@require_safe
def review(request: HttpRequest) -> HttpResponse:
    """Lists who may send, approve and administer (FR 2.7.2), with each one's second factor and training."""
    admin = view_permissions.person_of(request)
    people = (Person.objects.all() if access.is_agency_admin(admin) else admin_scope.manageable_people(admin)).filter(
        is_active=True
    )
    holders = people.filter(Exists(Grant.objects.filter(person=OuterRef("pk"))))
    shown = (holders | people.exclude(access_revoked_at=None)).order_by("family_name", "given_name", "pk")
    page = page_of(request, shown.prefetch_related("grants__jurisdiction", "authenticator_set"))
    return render(request, "han_portal/accounts/review.html", {"page": page})
