"""Every audience criterion is offered everywhere, and none can widen a cascade."""

from dataclasses import fields, replace

import pytest
from django.core.management import load_command_class

from alerts.models import Alert
from api.serializers.alerts import AudienceSerializer
from cascade.formats import CascadeAlert
from cascade.routing import plan_for
from composer.fields import AudienceFields
from directory.audience import (
    AUDIENCE_KEYS,
    CASCADED_NAMES,
    CRITERIA,
    NARROWING_KEYS,
    Audience,
    Criterion,
    NotCascaded,
)
from directory.audience_resolution import AudienceResolution, SenderScope
from directory.views.groups import GroupForm, RuleForm
from tests.support.environment import ROOT

NARROWING = [name for name, criterion in CRITERIA.items() if criterion.narrows]


def test_a_criterion_must_say_whether_it_narrows_and_whether_it_cascades():
    assert list(CRITERIA) == [field.name for field in fields(Audience)]
    with pytest.raises(TypeError, match="'effect' and 'cascade'"):
        Criterion(key="specialty")


def test_the_composer_the_api_the_command_and_group_rules_offer_every_criterion():
    template = (ROOT / "templates/composer/audience.html").read_text()
    options = vars(load_command_class("directory", "audience").create_parser("han", "audience").parse_args([]))

    assert set(AudienceFields.base_fields) == set(AUDIENCE_KEYS)
    assert [key for key in AUDIENCE_KEYS if f"fields.{key}.as_field_group" not in template] == []
    assert set(AudienceSerializer().fields) == set(AUDIENCE_KEYS)
    assert set(options) >= set(AUDIENCE_KEYS)
    assert RuleForm.base_fields.keys() - GroupForm.base_fields.keys() == set(NARROWING_KEYS)


def test_a_cascade_message_has_a_place_for_each_cascaded_criterion():
    assert set(CASCADED_NAMES) <= {field.name for field in fields(CascadeAlert)}


@pytest.mark.parametrize("name", NARROWING)
def test_a_narrowing_criterion_that_nobody_meets_matches_nobody(portal, name):
    officer = portal.person(roles=["Health Officer"])
    everyone = Audience(roles=("Health Officer",), jurisdictions=("48",))

    def people(audience):
        return list(AudienceResolution(audience, SenderScope("48")).addressed_people())

    assert people(everyone) == [officer]
    assert people(replace(everyone, **{name: ("987654",)})) == []


@pytest.mark.parametrize("name", [name for name in NARROWING if name != "jurisdictions"])
def test_a_partner_gets_each_narrowing_criterion_or_is_not_asked_to_deliver(oklahoma, name):
    value = ("Local",) if name == "levels" else ("987654",)
    audience = replace(Audience(jurisdictions=("40",)), **{name: value})
    alert = Alert.objects.create(jurisdiction_id="48", edited_at="2027-03-02T16:00Z", audience=audience.to_json())

    plan = plan_for(alert)

    asked = [route.target.audience for route in plan.routes if not route.is_notice]
    if isinstance(cascade := CRITERIA[name].cascade, NotCascaded):
        assert (asked, plan.direct["40"]) == ([], f"A cascade cannot name {cascade.what}.")
    else:
        assert [getattr(each, name) for each in asked] == [value]
