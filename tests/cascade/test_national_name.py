"""Guide Appendix 3: a national agency goes by its acronym."""

import pytest

from tests.support.cascades import NATIONAL, add_partner, from_oklahoma, post


@pytest.mark.parametrize(
    ("name", "short"), [("Centers for Disease Control and Prevention", "CDC"), ("Example Bureau", "Example Bureau")]
)
def test_a_text_names_a_national_agency_and_not_the_nation(portal, phone, name, short):
    officer = portal.person(roles=["Health Officer"], devices=["sms"])
    post(add_partner(NATIONAL, "US", name), from_oklahoma(oid=NATIONAL, sender_name=name))
    portal.run()

    assert f" {short} HAN Severe" in phone.expect_text(officer).body
