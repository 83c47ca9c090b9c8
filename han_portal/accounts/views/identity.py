"""Pages on which people verify their identity, with a code or by asking an admin."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from directory import sensitive_access, view_permissions
from directory.models import Device, DeviceKind
from foundation.form_views import post_data
from foundation.forms import errors_on
from han_portal.accounts import device_codes, identity, rate_limits
from han_portal.accounts.forms import CodeForm
from han_portal.accounts.middleware import during_set_up
from han_portal.accounts.models import Account, Code
from han_portal.accounts.next_url import redirect_to_next, redirect_with_next, safe_next


class PhoneForm(forms.Form):
    phone = forms.ChoiceField(label="Where should the code go?", widget=forms.RadioSelect)

    def set_phones(self, phones: dict[str, Device]) -> None:
        field = self.fields["phone"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(key, _label(phone)) for key, phone in phones.items()]
        field.initial = next(iter(phones), None)


def _label(phone: Device) -> str:
    verb = "Text" if phone.kind == DeviceKind.SMS else "Call"
    return f"{verb} the number ending in {phone.address[-4:]}" + (f" ({phone.name})" if phone.name else "")


@during_set_up
@view_permissions.signed_in
def choose_phone(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    if person.identity_verified_at:
        return redirect_to_next(request)
    phones, form = {str(phone.pk): phone for phone in identity.phones(person)}, PhoneForm(post_data(request))
    form.set_phones(phones)
    if form.is_valid():
        with errors_on(form):
            rate_limits.consume(request, "send_code")
            identity.send_code(person, phones[form.cleaned_data["phone"]])
            return redirect_with_next("enter_identity_code", safe_next(request))
    context = {"form": form if phones else None, "account": Account.objects.filter(person=person).first()}
    return render(request, "han_portal/accounts/verify.html", context)


@during_set_up
@view_permissions.signed_in
def enter_code(request: HttpRequest) -> HttpResponse:
    person, form = view_permissions.person_of(request), CodeForm(post_data(request))
    if person.identity_verified_at:
        return redirect_to_next(request)
    if form.is_valid():
        with errors_on(form):
            identity.verify(person, form.cleaned_data["code"])
            messages.success(request, "You have confirmed who you are.")
            # Go straight to the terms, since a sensitive alert may be waiting on those too.
            if sensitive_access.find_blocker(person) == sensitive_access.NO_TERMS:
                return redirect_with_next("terms_of_use", safe_next(request))
            return redirect_to_next(request)
    code = device_codes.pending_code(person, Code.Purpose.UNLOCK)
    if code is None and not form.is_bound:
        return redirect_with_next("verify_identity", safe_next(request))
    context = {"form": form, "code": code, "again": reverse("verify_identity"), "button": "Continue"}
    return render(request, "han_portal/accounts/enter_code.html", context)


@during_set_up
@view_permissions.signed_in
@require_POST
def ask_an_admin(request: HttpRequest) -> HttpResponse:
    identity.ask_an_admin(view_permissions.person_of(request))
    return redirect_with_next("verify_identity", safe_next(request))
