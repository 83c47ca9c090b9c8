"""Template tags for the account panels and prompts that other apps' pages include."""

from django import template

from directory import access, admin_scope, sensitive_access
from directory.models import Person, Right
from han_portal.accounts import access_admin, access_requests, own_devices, passwords, profile_checks
from han_portal.accounts.models import Account

register = template.Library()


@register.simple_tag
def access_of(person: Person, viewer: Person) -> dict[str, object] | None:
    """Returns the person's sign-in status, or None unless the viewer is one of their admins."""
    may_oversee = access_admin.may_control_access(viewer, person)
    if not (may_oversee or admin_scope.may_manage(viewer, person)):
        return None
    return {
        "may_oversee": may_oversee and viewer != person,
        "can_sign_in": passwords.can_sign_in(person),
        "has_second_factor": sensitive_access.has_second_factor(person),
        "account": Account.objects.filter(person=person).first(),
    }


@register.simple_tag
def to_do(person: Person) -> dict[str, object]:
    """Returns what to prompt the person for: the profile check, a device test, and requests that await them."""
    is_admin = bool(access.granted(person, Right.ADMIN))
    return {
        "profile": profile_checks.is_due(person),
        "test": own_devices.has_untested_role(person),
        "requests": is_admin
        and access_requests.pending_requests(person).count() + access_admin.awaiting_identity_check(person).count(),
    }
