"""Each operator's page that shows a sensitive alert's words or files leaves a trace of who saw them."""

import io

import pytest

from alerts.attachments import attach
from alerts.drafts import save_draft
from audit.trail import history
from tests.support.portal import ALERT
from workflow.approval.approval_requests import request_approval
from workflow.send import send_draft


@pytest.fixture
def colleague(portal):
    return portal.person(rights=["send", "approve"])


@pytest.fixture
def draft(portal, colleague):
    author = portal.person(rights=["send"])
    secret = {"sensitive": True, "thread": True, "responseOptions": ["Can test", "Cannot"]}
    draft = save_draft(author, ALERT | secret | {"recipients": [colleague.email]})
    attach(author, draft.pk, "cases.txt", io.BytesIO(b"Two cases"))
    return draft


def readings(alert):
    entries = history(alert).filter(action__in=["alert.read", "alert.file_downloaded"])
    return list(entries.values_list("action", "actor_id"))


@pytest.mark.parametrize("page", ["", "forward/", "follow-up/Update/", "thread/", "attempts/{attempt}/"])
def test_the_first_reading_is_audited_whichever_page_it_is_on(portal, relay, draft, colleague, page):
    alert = send_draft(draft.author, draft.pk)
    portal.run()
    path = f"/alerts/{alert.pk}/" + page.format(attempt=portal.recipient(alert, colleague).attempts.get().pk)
    portal.client(portal.admin).get(path)
    assert readings(alert) == []
    assert [portal.client(colleague).get(path).status_code for _ in range(2)] == [200, 200]
    assert readings(alert) == [("alert.read", colleague.pk)]


def test_an_approvers_reading_and_every_download_are_audited(portal, draft, colleague):
    browser, file = portal.client(colleague), draft.attachments.get()
    request_approval(draft.author, draft.pk)
    assert "Can test / Cannot" in browser.get(f"/drafts/{draft.pk}/review/").text
    assert readings(draft) == [("alert.read", colleague.pk)]
    assert browser.get(f"/drafts/{draft.pk}/preview/files/{file.pk}/").getvalue() == b"Two cases"
    send_draft(draft.author, draft.pk)
    assert browser.get(f"/alerts/{draft.pk}/files/{file.pk}/").getvalue() == b"Two cases"
    assert portal.client(portal.admin).get(f"/alerts/{draft.pk}/files/{file.pk}/").status_code == 403
    assert readings(draft)[1:] == [("alert.file_downloaded", colleague.pk)] * 2
