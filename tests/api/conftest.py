import pytest

from api import tokens
from cascade.partners import add_partner
from tests.support.api import Caller
from tests.support.messages import OKLAHOMA
from tests.support.portal import ALERT


@pytest.fixture
def sender(portal):
    return portal.person(rights=["send"])


@pytest.fixture
def nurse(portal):
    return portal.person(roles=["Health Officer"], given_name="Noor", family_name="Nurse")


@pytest.fixture
def chief(portal):
    """Holds every right in the whole state."""
    return portal.person(at="48", rights=["send", "approve", "publish", "admin"])


@pytest.fixture
def file(nurse):
    return ALERT | {"recipients": [nurse.email]}


@pytest.fixture
def oklahoma(chief):
    partner = add_partner(chief, oid=OKLAHOMA, name="Oklahoma", area="40")
    return Caller(*tokens.issue_to_partner(chief, partner, name="Their HAN", days=30))
