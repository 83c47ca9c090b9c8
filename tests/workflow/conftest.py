import pytest

from alerts.drafts import save_draft
from directory.access import COMMAND_LINE
from directory.models import Notice
from tests.support.portal import ALERT
from workflow.approval.policy import set_policy


class Desk:
    """A county's sender, its approver, and a nurse to be alerted."""

    def __init__(self, portal):
        self.author = portal.person(rights=["send"], given_name="Avery", family_name="Author")
        self.approver = portal.person(rights=["approve"], given_name="Blake", family_name="Second")
        self.nurse = portal.person(given_name="Noor", family_name="Nurse")

    def draft(self, to=None, key=None, **attributes):
        recipients = [person.email for person in ([self.nurse] if to is None else to)]
        return save_draft(self.author, ALERT | {"recipients": recipients} | attributes, key=key, complete=True)

    def edit(self, draft, **attributes):
        return self.draft(key=draft.draft_key, **{"status": draft.status, "message": "Other words."} | attributes)

    def policy(self, *args):
        set_policy(COMMAND_LINE, *args)

    def notices(self, person):
        return [f"{n.subject}\n{n.body}" for n in Notice.objects.filter(address=person.email).order_by("pk")]


@pytest.fixture
def desk(portal):
    return Desk(portal)
