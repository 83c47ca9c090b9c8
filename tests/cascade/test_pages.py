"""The pages about partners, as an operator and an admin use them."""

import pytest
from playwright.sync_api import expect

from alerts.drafts import save_draft
from alerts.models import Alert
from audit.trail import history
from cascade import quarantine
from cascade.conversion import message_for_dispatch
from cascade.formats import write_message
from cascade.models import Incoming, Partner
from tests.support.browser import DESKTOP, PHONE, assert_accessible
from tests.support.cascades import LOUISIANA, NATIONAL, add_partner, from_oklahoma, post
from tests.support.messages import OKLAHOMA, envelope
from tests.support.portal import ALERT


def check(page):
    for viewport in [PHONE, DESKTOP]:
        page.set_viewport_size(viewport)
        assert_accessible(page)


def test_an_operator_sees_who_gets_a_cascade_sends_it_and_watches_the_counts_come_back(portal, browse, oklahoma):
    add_partner(NATIONAL, "US", "Example National Agency")
    portal.person(roles=["Health Officer"], at="22071")
    operator = portal.person(at="48", rights=[("send", "US")])
    draft = save_draft(operator, ALERT | {"role": ["Health Officer"], "jurisdiction": ["40109", "22", "35"]})
    page = browse(operator)

    page.goto(f"/drafts/{draft.pk}/preview/")
    for words in ["Cascade Neighbor State", "Louisiana: 1 person", "New Mexico: nobody", "Notified Example National"]:
        expect(page.locator("#routes")).to_contain_text(words)
    check(page)
    page.get_by_role("link", name="Change partners").click()
    check(page)
    page.get_by_label("Notify the national partner").uncheck()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#routes")).not_to_contain_text("Notified")
    page.get_by_role("button", name="Send to").click()

    expect(page.locator("#partners")).to_contain_text("Waiting to go")
    sent = message_for_dispatch(Alert.objects.get().dispatches.get())
    post(oklahoma, sent.report(envelope("R", OKLAHOMA), targeted=40, reached=38, confirmed=31))
    expect(page.locator("#partners")).to_contain_text("40 targeted, 38 reached, 31 acknowledged")
    check(page)


def test_an_admin_sets_a_hold_and_then_reviews_an_alert(portal, browse, oklahoma):
    add_partner(LOUISIANA, "22", "Another State Health Department", is_capable=False)
    portal.person(roles=["Health Officer"])
    post(oklahoma, b"<EDXLDistribution>")
    page = browse(portal.person(at="48", rights=["admin", "send"]))

    page.goto("/admin/partners/")
    page.get_by_role("link", name="Neighbor State").click()
    page.get_by_label("Alerts within 60 minutes").fill("45")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("from 1 to 30 minutes").first).to_be_visible()
    check(page)
    page.get_by_label("Alerts within 60 minutes").fill("20")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Held for review")).to_be_visible()
    check(page)
    page.get_by_role("link", name="See why").click()
    check(page)

    post(oklahoma, from_oklahoma("OK-0", title="Boil water notice", delivery_time=15))
    post(oklahoma, from_oklahoma(title="Measles <b>exposure</b>", roles=("Health Officer", "Dog Catcher")))
    page.get_by_role("link", name="Cascades").click()
    check(page)
    page.get_by_role("link", name="Measles <b>exposure</b>").click()
    page.get_by_label("Local guidance").fill("Send samples to Austin.")
    check(page)
    page.get_by_role("button", name="Release to 1 person").click()
    page.get_by_text("Read the alert").click()
    expect(page.get_by_text("Send samples to Austin.")).to_be_visible()
    check(page)


def test_an_alert_for_a_partner_alone_has_a_send_button(portal, oklahoma):
    draft, client = save_draft(portal.admin, ALERT | {"jurisdiction": ["40"]}), portal.client(portal.admin)

    assert "Nobody matches" not in client.get(f"/drafts/{draft.pk}/preview/").text
    client.post(f"/drafts/{draft.pk}/preview/", {"revision": draft.revision})

    assert ALERT["title"] in client.get("/cascades/?show=sent").text


def test_a_quarantined_messages_words_take_clearance_and_are_audited(portal, oklahoma):
    content = write_message(from_oklahoma(oid=LOUISIANA, sensitive=True, title="Ricin", message="Ricin"))
    post(oklahoma, content)
    row = Incoming.objects.get()
    cleared, uncleared = (portal.client(portal.person(at="48", rights=["admin"], verified=v)) for v in [True, False])
    download = f"/admin/quarantine/{row.pk}/message/"

    assert b"Ricin" not in cleared.get("/admin/quarantine/").content + uncleared.get(download).content
    assert cleared.get(download).content == content
    assert history(row).filter(action="cascade.quarantine_read").count() == 1

    cleared.post(f"/admin/quarantine/{row.pk}/try-again/")
    portal.run_jobs("cascade inbox")
    assert quarantine.quarantined().count() == 1
    assert "Nothing is in quarantine" in cleared.post(f"/admin/quarantine/{row.pk}/dismiss/", follow=True).text


@pytest.mark.parametrize(("oid", "error"), [("2.16.840.1.99", ""), ("ninety", "joined by dots"), (OKLAHOMA, "already")])
def test_an_admin_adds_a_partner_that_is_on_no_exchange(portal, oklahoma, oid, error):
    details = {"name": "Example City", "oid": oid, "area": "48201"}

    page = portal.client(portal.admin).post("/admin/partners/new/", details, follow=True).text

    assert error in page and "Example City" in page
    assert [partner.cascades for partner in Partner.objects.filter(area="48201")] == ([] if error else [False])


def test_a_partner_added_by_hand_is_corrected_and_can_be_deleted_until_a_message_has_passed(portal, oklahoma):
    admin = portal.client(portal.admin)
    mistake, used = (add_partner(oid, "22", "Exampel City", is_listed=False) for oid in ["2.16.840.1.99", LOUISIANA])
    post(used, from_oklahoma(oid=LOUISIANA))

    assert "FIPS code" in admin.post(f"/admin/partners/{used.pk}/correct/", {"name": "City", "area": "99999"}).text
    admin.post(f"/admin/partners/{used.pk}/correct/", {"name": "Example City", "area": "22071"})
    admin.post(f"/admin/partners/{mistake.pk}/delete/")

    assert "revoke its tokens" in admin.post(f"/admin/partners/{used.pk}/delete/").text
    assert admin.post(f"/admin/partners/{oklahoma.pk}/delete/").status_code == 404
    assert set(Partner.objects.values_list("name", "area")) == {("Example City", "22071"), (oklahoma.name, "40")}
