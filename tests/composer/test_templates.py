import pytest
from django.urls import reverse

from alerts.models import Alert
from audit.models import Entry
from composer import alert_templates
from composer.models import Template
from directory.access import COMMAND_LINE
from foundation.errors import Invalid, NotAllowed
from tests.composer.composer import Composer

BOIL = {"name": "Boil water", "title": "Boil water in [Fill in: Town]", "message": "Until further notice."}


def from_template(client, name):
    return Composer(client, reverse("compose", query={"template": Template.objects.get(name=name).pk}))


def test_a_template_cannot_be_sent_until_it_is_filled_in_and_said_to_be_real(portal, sender):
    page = from_template(portal.client(sender), "Outbreak notice")
    page.type({"Disease": "Measles", "Area": "Travis County", "What is known": "Two cases."}).press()
    assert sorted(page.errors) == [
        "Is this real? This is required.",
        "Phone number for reports: Fill this in.",
        "What to do: Fill this in.",
    ]
    page.type({"What to do": "•\tIsolate\r\n•\tCall", "Phone number for reports": "512-555-0100"}, status="Actual")
    draft = page.preview()
    assert draft.title == "Measles outbreak in Travis County"
    assert "cases of Measles in Travis County" in draft.message and "## What to do\n- Isolate\n- Call" in draft.message


def test_every_standard_template_can_be_sent_and_none_is_actual(portal, sender):
    nurse, client = portal.person(), portal.client(sender)
    assert Template.objects.count() == 5
    for template in Template.objects.all():
        page = from_template(client, template.name)
        assert page["status"] != "Actual"
        blanks = {name: "Something" for name in page.values if name.startswith("fill-")}
        assert "Fill in" not in page.type(**blanks, status="Exercise", recipients=nurse.email).send().message


def test_a_county_sender_starts_a_states_template_in_their_own_county(portal):
    page = from_template(portal.client(portal.person(rights=["send"])), "Outbreak notice")
    assert (page["jurisdiction"], page["jurisdictionLevel"]) == ("48453", "Local")


def test_a_half_filled_draft_asks_for_the_rest_and_cannot_be_sent_from_its_preview(portal, sender):
    portal.person(roles=["Health Officer"])
    page = from_template(portal.client(sender), "Outbreak notice").type({"Disease": "Mumps"}, status="Actual")
    reopened = Composer(page.client, page.autosave(1)["address"])
    assert reopened["title"] == "Mumps outbreak in [Fill in: Area]"
    assert len([name for name in reopened.values if name.startswith("fill-")]) == 4

    draft = Alert.objects.get()
    page.client.post(reverse("preview", args=[draft.pk]), {"revision": draft.revision})
    assert Alert.objects.get().released_at is None


@pytest.mark.parametrize(
    "unfilled",
    [
        {"title": "Cases in [Fill in: County]"},
        {"message": "Call [FILL-IN:number] now"},
        {"message": "Call [Fill in: number now"},
        {"dissemination": "Tell [fill in: whom]"},
        {"responseOptions": ["At [Fill in: site]", "No"]},
        {"translations": {"es": {"title": "Casos", "message": "En [Fill in: County]"}}},
    ],
)
def test_no_way_of_sending_lets_a_fill_in_through(portal, unfilled):
    with pytest.raises(Invalid, match=f"{next(iter(unfilled))}: This still says"):
        portal.release(portal.person(), **unfilled)


def test_ordinary_brackets_are_not_fill_ins(portal):
    words = "See [1], [[2]], [sic], [County], {{name}}, ((x)), <b>, [fill in the form](https://example.org) and [ ]."
    assert portal.release(portal.person(), message=words).message == words


def test_a_sender_adds_changes_copies_and_deletes_a_template(portal):
    client = portal.client(portal.person(rights=["send"]))
    client.post(reverse("new_template"), BOIL | {"role": "Health Officer", "programType": "Health Alert"})
    template = Template.objects.get(name="Boil water")
    assert template.jurisdiction_id == "48453" and "Boil water" in Composer(client).html
    assert from_template(client, "Boil water")["severity"] == "Severe"

    assert "already a template with this name" in client.post(reverse("new_template"), BOIL).text
    assert BOIL["title"] in client.get(reverse("new_template", query={"template": template.pk})).text
    client.post(reverse("edit_template", args=[template.pk]), BOIL | {"message": "Until Friday."})
    assert from_template(client, "Boil water")["message"] == "Until Friday."
    assert "Delete the template" in client.get(reverse("delete_template", args=[template.pk])).text
    client.post(reverse("delete_template", args=[template.pk]))
    assert "Boil water</b>" not in client.get(reverse("templates")).text
    actions = Entry.objects.filter(action__startswith="template.").order_by("pk").values_list("action", flat=True)
    assert list(actions) == ["template.added", "template.changed", "template.deleted"]


def test_a_county_uses_the_states_templates_but_keeps_only_its_own(portal):
    travis = portal.person(rights=["send"])
    client, words = portal.client(travis), {"title": "T", "message": "M"}
    harris = alert_templates.save_template(COMMAND_LINE, "For Harris", "", "48201", words)
    states = Template.objects.get(name="Outbreak notice")

    assert "For Harris" not in client.get(reverse("templates")).text
    assert client.get(reverse("compose", query={"template": harris.pk})).status_code == 404
    assert client.post(reverse("edit_template", args=[states.pk]), BOIL).status_code == 403
    with pytest.raises(NotAllowed):
        alert_templates.save_template(travis, "Taken", "", "48453", words, states)
    with pytest.raises(NotAllowed):
        alert_templates.delete_template(travis, states)


def test_a_template_cannot_say_that_an_event_is_real(sender):
    with pytest.raises(Invalid, match="status: Only the sender"):
        alert_templates.save_template(sender, "Real", "", "48", {"title": "T", "message": "M", "status": "Actual"})


def test_an_admin_who_cannot_send_finds_the_templates_under_admin(portal):
    client = portal.client(portal.person(at="48", rights=["admin"]))
    assert reverse("admins_templates") in client.get(reverse("administration")).text
    page = client.get(reverse("admins_templates"), follow=True).text
    assert "Outbreak notice" in page and ">Edit<" in page and ">Use<" not in page
