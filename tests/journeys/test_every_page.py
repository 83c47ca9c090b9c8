"""Every page that links lead to, on a phone: it opens, says what it is, passes axe-core and works by keyboard."""

import inspect
import re
from collections import Counter, deque
from urllib.parse import urldefrag, urljoin, urlsplit

import lxml.html
import pytest
from django.urls import get_resolver, resolve, reverse
from playwright.sync_api import expect

from alerts.drafts import save_draft
from alerts.models import Alert
from console.approval.asking import request_approval
from console.approval.policy import set_policy
from delivery.acknowledging import acknowledge
from delivery.models import Via
from directory.models import Agency, Group, Organization, OrganizationType
from foundation.routes import flatten, rule_of
from tests.support.browser import PHONE, assert_accessible
from tests.support.cascades import from_oklahoma, post
from tests.support.portal import ALERT

ADDRESSES_OF_A_ROUTE = 4
"""There are thousands of counties, and no end of filters, so only so many links to one route are followed."""

DRAWS = re.compile(r"\.html\"|\brender\(|\w*page\(")
OUT_OF_REACH = """() => {
  document.querySelectorAll("details").forEach((fold) => { fold.open = true; });
  const controls = "a[href], button, input, select, textarea, summary, [role=button], [role=link], [role=combobox]";
  const acting = "[hx-get]:not([hx-trigger], form), [hx-post]:not([hx-trigger], form), [data-print]";
  return [...document.querySelectorAll(`${controls}, ${acting}`)]
    .filter((control) => control.checkVisibility({ visibilityProperty: true }) && !control.matches(":disabled"))
    .filter((control) => !control.matches(".opblock-control-arrow")) // Swagger UI's repeats the button beside it.
    .filter((control) => { control.focus(); return document.activeElement !== control || control.tabIndex < 0; })
    .map((control) => control.outerHTML.slice(0, 120));
}"""


@pytest.fixture
def starts(live, portal, relay, oklahoma):
    """A portal on a busy day. Gives each kind of visitor, and the addresses that they have been sent or told."""
    admin = portal.admin
    hospital = Organization.objects.create(
        name="Example Hospital", type=OrganizationType.objects.get(name="Hospital"), jurisdiction_id="48453"
    )
    deputy = portal.person(roles=["HAN Coordinator"], rights=["send"], given_name="Dana", family_name="Example")
    officer = portal.person(
        roles=["Health Officer"], devices=["email", "sms"], alternates=[deputy], organization=hospital
    )
    namesake = portal.person(given_name="Dana", family_name="Example", devices=[])
    Group.objects.create(name="Measles team", jurisdiction_id="48").members.add(officer)
    staff = [officer, deputy, namesake]

    first = portal.send(staff, by=admin, thread=True, responseOptions=["We have cases", "We have none"])
    acknowledge(portal.recipient(first, deputy), Via.LINK, answer=0)
    portal.send(staff, by=admin, msgType="Update", reference=first.identifier)
    portal.send(staff, by=admin, sensitive=True)
    portal.send(staff, by=admin, status="Exercise", callDown=1, responseOptions=["I can come", "I cannot"])
    portal.send(staff, by=admin, acknowledge=False, public=True)
    post(oklahoma, from_oklahoma())
    portal.run()
    draft = save_draft(admin, ALERT | {"recipients": [officer.email]})
    set_policy(admin, applies_to="large", large_over=1)
    request_approval(deputy, save_draft(deputy, ALERT | {"recipients": [officer.email, namesake.email]}).pk)
    Agency.objects.update(allows_registration=True)
    return [
        (None, ["/", portal.link(first, officer), reverse("public_home")]),
        (officer, ["/"]),
        (admin, ["/", reverse("preview", args=[draft.pk])]),
    ]


def route_of(address):
    return resolve(urlsplit(address).path).url_name


def crawl(client, addresses):
    """Follows links. Gives the first address of each route that is a whole page, and the links that are broken."""
    queue = deque((address, "the start") for address in addresses)
    seen, followed, pages, broken = set(addresses), Counter(), {}, []
    while queue:
        address, source = queue.popleft()
        response = client.get(address)
        links = []
        if response.status_code == 302:
            links = [response["Location"]]
        elif response.status_code != 200:
            broken.append(f"{address}, linked from {source}, gives {response.status_code}")
        elif response["Content-Type"].startswith("text/html") and not response.streaming:
            links = lxml.html.fromstring(response.content).xpath("//a/@href")
            pages.setdefault(route_of(address), address)
        for link in links:
            target = urldefrag(urljoin(address, link)).url
            if target.startswith("/") and target not in seen:
                seen.add(target)
                followed[route_of(target)] += 1
                if followed[route_of(target)] <= ADDRESSES_OF_A_ROUTE:
                    queue.append((target, address))
    return pages, broken


def faults_of(page, address):
    status = page.goto(address).status
    page.wait_for_function("() => !document.querySelector('.htmx-request')")
    faults = [f"cannot take focus: {control}" for control in page.evaluate(OUT_OF_REACH)]
    if status != 200:
        faults.append(f"gives {status}")
    if (headings := page.locator("h1:visible").count()) != 1:
        faults.append(f"has {headings} main headings")
    if not re.match(r"\w|“", page.title()):
        faults.append("has no title of its own")
    try:
        assert_accessible(page)
    except AssertionError as finding:
        faults.append(str(finding))
    return [f"{address}: {fault}" for fault in faults]


def routes_that_draw_pages():
    """Those whose view names a template or calls something that renders one. A few of them give only a fragment."""
    return {
        route.name
        for route in flatten(get_resolver().url_patterns)
        if route.name and rule_of(route.callback) and DRAWS.search(inspect.getsource(inspect.unwrap(route.callback)))
    }


@pytest.mark.timeout(900)
def test_every_page_that_links_lead_to_is_accessible_on_a_phone(portal, starts, browse):
    checked, faults = set(), []
    for visitor, addresses in starts:
        pages, broken = crawl(portal.client(visitor), addresses)
        faults += broken
        window = browse(visitor, viewport=PHONE)
        for route, address in pages.items():
            if route not in checked:
                checked.add(route)
                faults += faults_of(window, address)

    expected = routes_that_draw_pages()
    assert faults == []
    assert {"account_login", "recipient_alert", "my_alerts", "preview", "review", "alert_status"} <= checked
    assert len(checked & expected) > 0.65 * len(expected), sorted(expected - checked)


def tab_to(page, control):
    """Presses Tab until the control has the focus, which must show."""
    expect(control).to_be_visible()
    for _ in range(80):
        if control.evaluate("control => control === document.activeElement"):
            expect(control).not_to_have_css("outline-style", "none")
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {control}")


def choose(page, label):
    """Tab stops once in a group of radio buttons, and the arrow keys move within it."""
    wanted = page.get_by_label(label, exact=True)
    group = page.locator(f"[name={wanted.get_attribute('name')}]")
    checked = group.and_(page.locator(":checked"))
    tab_to(page, checked if checked.count() else group.first)
    page.keyboard.press("Space")
    for _ in range(group.count()):
        if not wanted.is_checked():
            page.keyboard.press("ArrowDown")
    expect(wanted).to_be_checked()


def test_on_a_phone_a_long_menu_is_folded_until_asked_for(live, portal, browse):
    page = browse(portal.admin, viewport=PHONE, java_script_enabled=False)
    page.goto(reverse("account"))
    menu = page.get_by_role("navigation", name="Main")
    expect(menu.get_by_text("Directory")).to_be_hidden()
    menu.get_by_text("Menu").press("Enter")
    menu.get_by_role("link", name="Directory").press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("People")


def test_an_alert_is_written_sent_and_acknowledged_by_keyboard_alone(live, portal, relay, browse):
    officer = portal.person(roles=["Health Officer"])
    page = browse(portal.admin)
    page.goto("/")
    tab_to(page, page.get_by_role("link", name="Write an alert"))
    page.keyboard.press("Enter")
    page.wait_for_url(f"**{reverse('compose')}")

    for label, words in [("Title", "Boil water"), ("Message", "Boil tap water for one minute.")]:
        tab_to(page, page.get_by_label(label, exact=True))
        page.keyboard.type(words)
    tab_to(page, page.get_by_role("combobox", name="Roles", exact=True))
    page.keyboard.type("health officer")
    expect(page.get_by_role("listbox").get_by_role("option", selected=True)).to_contain_text("Leads the health")
    page.keyboard.press("Enter")
    expect(page.locator("#count")).to_contain_text("1 person")
    for label in ["Exercise", "Severe", "15 minutes"]:
        choose(page, label)
    for button in ["Preview", "Send to 1 person"]:
        tab_to(page, page.get_by_role("button", name=button))
        page.keyboard.press("Enter")
    expect(page.locator("[data-figure=targeted]")).to_have_text("1")

    portal.run()
    phone = browse(viewport=PHONE)
    phone.goto(relay.last_to(officer).link)
    tab_to(phone, phone.get_by_role("button", name="Acknowledge"))
    phone.keyboard.press("Enter")
    expect(page.locator("[data-figure=acknowledged]")).to_have_text("1")
    alert = Alert.objects.get()
    assert (alert.title, alert.status, alert.severity, alert.delivery_time) == ("Boil water", "Exercise", "Severe", 15)
