"""Every field of an alert says how each feature treats it, and each feature does as it says."""

from dataclasses import MISSING, fields

import pytest

from alerts.drafts import save_draft
from alerts.fields import FIELDS, FIELDS_BY_KEY, TRANSLATED_KEYS, AlertField
from alerts.models import Alert
from alerts.renderings.content import content_of
from api.serializers.alerts import TranslationSerializer
from archive.search_index import terms_filter
from cascade.conversion import cascade_alert
from composer import formsets
from composer.follow_up_defaults import FollowUpDefaults
from composer.forms import ComposeForm
from tests.support.cascades import add_partner
from tests.support.environment import ROOT
from tests.support.portal import ALERT
from workflow.forward import save_forward
from workflow.inbound.to_alert import create_alert

SET_BY_A_FOLLOW_UP = {"msgType", "reference", "followUpTo", "followUpAnswer"}


def takes_any_text(field):
    try:
        return field.parse("any text") == "any text"
    except ValueError:
        return False


TYPED = [field for key, field in FIELDS_BY_KEY.items() if takes_any_text(field) and key not in SET_BY_A_FOLLOW_UP]
"""The fields that hold what a sender types. A new one is tested below without being listed."""


def mark(field):
    return f"zq{field.key.lower()}qz"


def marked_in(value):
    return {field.name for field in TYPED if mark(field) in str(value)}


def names(test):
    return {field.name for field in TYPED if test(field)}


@pytest.fixture
def sender(portal):
    return portal.person(at="48", rights=["send"])


@pytest.fixture
def send(portal, sender):
    return lambda **more: portal.release(portal.person(), by=sender, **{f.key: mark(f) for f in TYPED} | more)


def test_every_model_field_is_declared_once():
    assert sorted(field.name for field in FIELDS) == sorted(field.attname for field in Alert._meta.concrete_fields)


def test_a_declaration_must_say_how_each_feature_treats_the_field():
    required = {each.name for each in fields(AlertField) if each.default is MISSING}

    assert required == {"name", "forward", "follow_up", "cascade", "search", "sensitive", "edit"}


def test_no_typed_text_is_shown_beside_a_sensitive_alert():
    assert {"title", "message"} < names(lambda field: field.sensitive == "withheld") == names(lambda field: True)


def test_a_forward_repeats_what_is_declared(portal, sender, send):
    forward = save_forward(sender, send().pk, {"recipients": [portal.person().email]})

    assert marked_in(vars(forward)) == names(lambda field: field.forward in ("repeat", "choose_or_repeat"))


def test_a_follow_up_starts_with_what_is_declared(portal, sender, send):
    alert, colleague = send(sensitive=True), portal.person(at="48", rights=["send"])

    def kept(by, msg_type):
        defaults = FollowUpDefaults(by, alert, msg_type)
        defaults.may_read = by == sender
        return marked_in(defaults.initial()) - names(lambda field: field.follow_up == "custom")

    assert kept(sender, "Update") == names(lambda field: field.follow_up in ("keep", "readers", "updates"))
    assert kept(sender, "Cancel") == names(lambda field: field.follow_up in ("keep", "readers"))
    assert kept(colleague, "Update") == set(), 'A withheld field cannot have follow_up="keep"'


def test_a_cascade_carries_what_is_declared_and_a_partners_is_read_back(send):
    message = cascade_alert(send())
    received, _ = create_alert(add_partner(), message, sensitive=False)

    assert marked_in(vars(message)) == names(lambda field: field.cascade != "omit")
    assert marked_in(vars(received)) == marked_in(vars(message)), "Read the field in workflow/inbound/to_alert.py"


def test_the_archive_finds_what_is_declared(send):
    send()
    alerts = Alert.objects.all()

    assert names(lambda field: alerts.filter(terms_filter(alerts, [mark(field)]))) == names(lambda field: field.search)


def test_readers_get_every_typed_field_and_nobody_else_gets_any(portal, api, sender, send):
    alert = send(sensitive=True)

    shown = content_of(alert, secure=True)

    assert marked_in(shown) == names(lambda field: True), "Add the field to Content, and show it in the renderings"
    assert marked_in(content_of(alert, secure=False)) == set()
    assert marked_in(api(sender, "alerts:read").get(f"alerts/{alert.identifier}/")) == set()


@pytest.mark.parametrize("field", TYPED, ids=lambda field: field.name)
def test_a_change_counts_as_an_edit_where_declared(sender, field):
    draft = save_draft(sender, ALERT)

    changed = save_draft(sender, ALERT | {field.key: mark(field)}, key=draft.draft_key)

    assert (getattr(changed, field.name), changed.revision > draft.revision) == (mark(field), field.edit)


def test_the_composer_offers_every_key():
    templates = "".join(path.read_text() for path in (ROOT / "templates/composer").iterdir())
    keys = FIELDS_BY_KEY.keys() - SET_BY_A_FOLLOW_UP - {"audiences", "translations"}

    assert [key for key in keys if key not in ComposeForm.base_fields or f"form.{key}." not in templates] == []


def test_the_composer_and_the_api_offer_every_translated_key():
    in_composer = [name.removeprefix("es-") for name, _ in formsets.fields_for({"languages": "es"}) if "-" in name]

    assert in_composer == list(TranslationSerializer().fields) == TRANSLATED_KEYS
