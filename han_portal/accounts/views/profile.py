"""A person's own details and alternates, and the quarterly check of them."""

import re
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from directory import alternates, people, view_permissions
from directory.agency import agency_of
from directory.forms import US_ZONES, LanguageField, TimeZoneField
from directory.view_permissions import locally_managed
from directory.views.people_table import roles_of
from foundation.edit_forms import EditForm
from foundation.form_views import Done, form_page, initial_from, post_data, url
from foundation.forms import LineField, LongTextField
from han_portal.accounts import profile_checks, rate_limits
from han_portal.accounts.forms import EmailAddressField
from han_portal.accounts.next_url import redirect_with_next, safe_next


class ProfileForm(EditForm):
    given_name = LineField(label="First name", max_length=100)
    family_name = LineField(label="Last name", max_length=100)
    display_name = LineField(label="Name to show, if different (optional)", max_length=200, required=False)
    title = LineField(label="Job title (optional)", max_length=200, required=False)
    time_zone = TimeZoneField(label="Time zone", required=False, help_text="Your business hours follow it.")
    language = LanguageField(label="Preferred language", required=False)


class AlternatesForm(EditForm):
    """Addresses are typed in full, since recipients may not browse the directory."""

    alternates = LongTextField(
        label="Their email addresses",
        required=False,
        max_length=2000,
        help_text=f"One on each line, up to {alternates.MAX_ALTERNATES}. The first is tried first.",
    )

    def clean_alternates(self) -> list[str]:
        """Accepts addresses as pasted from a mail program, such as "Sample, Ana <ana@example.org>; …"."""
        entries = filter(str.strip, re.split(r"[\n;]", self.cleaned_data["alternates"]))
        return [EmailAddressField().clean(word) for entry in entries for word in _address_candidates(entry)]


def _address_candidates(entry: str) -> list[str]:
    """Drops the display name before an address in brackets. Any other word is kept: it may be a mistyped address."""
    if "@" not in entry:
        return [entry]
    named, bracket, rest = entry.replace(",", " ").rpartition(">")
    return [word for word in (named + bracket).split() if "@" in word] + rest.split()


@locally_managed
def profile(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        people.update_person(person, person, **values)
        return Done("Your details are saved.", back)

    person, back = view_permissions.person_of(request), safe_next(request) or url("account")
    form = ProfileForm(post_data(request), initial=initial_from(person, ProfileForm))
    intro = f"To change your organization, or the email that you sign in with ({person.email}), ask an admin."
    return form_page(request, form, save, title="Your details", intro=intro, back=back)


@locally_managed
def choose_alternates(request: HttpRequest) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        rate_limits.consume(request, "name_alternate")
        alternates.set_alternates(person, person, values["alternates"])
        names = ", then ".join(str(row.alternate) for row in person.alternates.all())
        return Done(f"If you do not answer, we will try {names}." if names else "You have no alternates.", back)

    person, back = view_permissions.person_of(request), safe_next(request) or url("account")
    if person.identity_verified_at is None:
        return redirect_with_next("verify_identity", request.get_full_path())
    initial = {"alternates": "\n".join(person.alternates.values_list("alternate__email", flat=True))}
    intro = "If you do not acknowledge an alert in time, it goes to these people. They must be in the directory."
    form = AlternatesForm(post_data(request), initial=initial)
    return form_page(request, form, save, title="Your alternates", intro=intro, back=back)


@locally_managed
def confirm(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    if request.method == "POST":
        profile_checks.confirm(person)
        return Done("Thank you. We will ask again in three months.", url("account")).respond(request)
    context = {
        "positions": roles_of(person),
        "time_zone": US_ZONES.get(zone := person.time_zone or agency_of(request).time_zone, zone),
        "alternates": person.alternates.select_related("alternate"),
    }
    return render(request, "han_portal/accounts/confirm_profile.html", context)
