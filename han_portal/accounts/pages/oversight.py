"""Admins' pages about one person's access, and about everyone's."""

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_POST, require_safe

from directory import guardianship, rules
from directory.models import Grant, Person
from directory.pages.flow import posted
from directory.pickers import PersonPicker
from foundation.errors import Invalid, NotAllowed
from foundation.forms import LineField, errors_on
from foundation.paging import page_of
from foundation.routes import MenuItem
from foundation.text import listed
from han_portal.accounts import oversight
from han_portal.accounts.models import Account
from han_portal.accounts.onward import arrive, destination


class InviteForm(forms.Form):
    people = PersonPicker(label="People to invite", help_text="Type a name or an email address.")


class VouchForm(forms.Form):
    how = LineField(label="How did you check?", max_length=200, help_text="For example: called their desk.")
    stamp = forms.CharField(widget=forms.HiddenInput)


class TrainingForm(forms.Form):
    day = forms.DateField(
        label="Last security training",
        required=False,
        help_text="Leave it empty if they have had none.",
        widget=forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d"),
    )


class RevokeForm(forms.Form):
    reason = LineField(label="Reason", max_length=300, help_text="Kept in the audit trail.")


def _overseen(request: HttpRequest, pk: int, *, or_managed: bool = False) -> tuple[Person, Person]:
    admin, person = rules.person_of(request), get_object_or_404(Person, pk=pk)
    if not (oversight.may_oversee(admin, person) or (or_managed and guardianship.may_manage(admin, person))):
        raise NotAllowed("This person is outside your jurisdiction, or has rights or roles that reach beyond yours.")
    return admin, person


def _done(request: HttpRequest, words: str) -> HttpResponse:
    messages.success(request, words)
    return arrive(request, "access_review")


def _ask(request: HttpRequest, template: str = "forms/page.html", **context: object) -> HttpResponse:
    return render(request, template, context | {"back": destination(request) or reverse("access_review")})


@rules.admins
def invite_people(request: HttpRequest) -> HttpResponse:
    admin, form = rules.person_of(request), InviteForm(posted(request))
    if form.is_valid():
        with errors_on(form):
            emails = [email.lower() for email in form.cleaned_data["people"]][: oversight.MOST_INVITED + 1]
            people = list(guardianship.manageable(admin).filter(email__in=emails))
            if unknown := sorted(set(emails) - {person.email for person in people}):
                raise Invalid.field("people", f"Not among the people whom you manage: {listed(unknown)}.")
            oversight.invite(admin, people)
            messages.success(request, f"Invitations are on their way to {listed([each.name for each in people])}.")
            return redirect("invite_people")
    context = {
        "title": "Invite people to sign in",
        "intro": "Each gets a link to set a password, which lasts 7 days. Add a newcomer to the directory first. "
        "Nobody needs to sign in to get ordinary alerts.",
        "button": "Send invitations",
    }
    return render(request, "forms/page.html", context | {"form": form, "back": reverse("administration")})


@rules.admins
@require_POST
def invite(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk, or_managed=True)
    oversight.invite(admin, [person])
    return _done(request, f"An invitation is on its way to {person.email}.")


@rules.admins
def vouch(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk)
    form = VouchForm(posted(request), initial={"stamp": oversight.credential_stamp(person)})
    if form.is_valid():
        with errors_on(form):
            oversight.vouch(admin, person, **form.cleaned_data)
            return _done(request, f"You have confirmed who {person} is.")
    if form.is_bound:
        # The page now shows the latest password's time, so that is the one that a second press means.
        form.data = {"how": request.POST.get("how", ""), "stamp": oversight.credential_stamp(person)}
    account = Account.objects.filter(person=person).first()
    title, button = f"Confirm who {person} is", "Confirm identity"
    return _ask(request, "accounts/vouch.html", title=title, button=button, form=form, person=person, account=account)


@rules.admins
def training(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk, or_managed=True)
    form = TrainingForm(posted(request), initial={"day": person.security_training_on})
    if form.is_valid():
        with errors_on(form):
            oversight.record_training(admin, person, form.cleaned_data["day"])
            return _done(request, f"The training date of {person} is saved.")
    return _ask(request, title=f"Security training of {person}", form=form, button="Save")


@rules.admins
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk)
    form = RevokeForm(posted(request))
    if form.is_valid():
        with errors_on(form):
            oversight.revoke(admin, person, form.cleaned_data["reason"])
            return _done(request, f"{person} is signed out everywhere, and cannot sign in.")
    intro = (
        "They are signed out at once, lose the use of their rights and phone PIN, and cannot read sensitive alerts. "
        "They still get ordinary alerts; to stop those too, deactivate them."
    )
    return _ask(request, title=f"Revoke access for {person}", intro=intro, form=form, button="Revoke", danger=True)


@rules.admins
@require_POST
def restore(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk)
    oversight.restore(admin, person)
    return _done(request, f"{person} can sign in again.")


@rules.admins
def reset_second_factor(request: HttpRequest, pk: int) -> HttpResponse:
    admin, person = _overseen(request, pk)
    if request.method == "POST":
        oversight.reset_second_factor(admin, person)
        return _done(request, f"The second factor of {person} is removed.")
    intro = (
        "Do this only when they have asked you by some way other than email. They are signed out, and must confirm "
        "who they are before they set up a new app. If their phone was stolen, remove it from their devices too."
    )
    return _ask(request, title=f"Reset the second factor of {person}", intro=intro, button="Reset it", danger=True)


@rules.admins
@require_safe
def review(request: HttpRequest) -> HttpResponse:
    """Who may send, approve and administer (FR 2.7.2), and whether each is fit to."""
    people = guardianship.manageable(rules.person_of(request)).filter(is_active=True)
    holders = people.filter(Exists(Grant.objects.filter(person=OuterRef("pk"))))
    shown = (holders | people.exclude(access_revoked_at=None)).order_by("family_name", "given_name", "pk")
    page = page_of(request, shown.prefetch_related("grants__jurisdiction", "authenticator_set"))
    return render(request, "accounts/review.html", {"page": page})


urlpatterns = [
    path("admin/invite/", invite_people, name="invite_people"),
    path("admin/access/", review, name="access_review"),
    path("admin/access/<int:pk>/invite/", invite, name="invite_person"),
    path("admin/access/<int:pk>/identity/", vouch, name="vouch_for_person"),
    path("admin/access/<int:pk>/training/", training, name="record_training"),
    path("admin/access/<int:pk>/revoke/", revoke, name="revoke_access"),
    path("admin/access/<int:pk>/restore/", restore, name="restore_access"),
    path("admin/access/<int:pk>/second-factor/", reset_second_factor, name="reset_second_factor"),
]
MENU = [
    MenuItem("admin", 12, "Invite people", "invite_people", "Send links to set a password"),
    MenuItem("admin", 14, "Access review", "access_review", "Who holds rights, their second factor and training"),
]
