"""A recipient's own list of alerts, and their files."""

from alerts import drafts, files
from audit.trail import history
from directory.access import COMMAND_LINE
from tests.support.portal import ALERT
from workflow.send import send_draft


def send_with_file(portal, to, **attributes):
    draft = drafts.save_draft(COMMAND_LINE, ALERT | {"recipients": [to.email]} | attributes)
    file = files.store(draft, "Zebra.pdf", "application/pdf", b"stripes")
    alert = send_draft(COMMAND_LINE, draft.pk)
    return alert, file, f"{portal.link(alert, to)}/files/{file.pk}"


def test_each_download_of_a_sensitive_file_is_audited_without_its_name(portal):
    nurse = portal.person()
    alert, file, path = send_with_file(portal, nurse, sensitive=True)

    assert portal.client(portal.person()).get(path).status_code == 403
    assert [portal.client(nurse).get(path).getvalue() for _ in range(2)] == [b"stripes"] * 2

    noted = history(alert).filter(actor_id__isnull=False).values_list("action", "actor_id", "details")
    assert list(noted) == [("alert.read", nurse.pk, {}), *[("alert.file_downloaded", nurse.pk, {"file": file.pk})] * 2]


def test_an_ordinary_file_needs_no_sign_in_and_is_not_audited(portal):
    alert, _, path = send_with_file(portal, portal.person())

    assert portal.client().get(path).getvalue() == b"stripes"
    assert not history(alert).filter(action="alert.file_downloaded")


def test_an_alert_past_its_deadline_says_so_and_still_asks(portal, clock):
    nurse = portal.person()
    link, browser = portal.link(portal.release(to=nurse, delivery_time=15), nurse), portal.client(nurse)
    assert "Acknowledge by" in browser.get("/my-alerts/").text
    assert "has passed" not in browser.get(link).text

    clock.jump(minutes=16)

    assert "Overdue" in browser.get("/my-alerts/").text
    assert "a late one still counts" in browser.get(link).text
