"""The tours leave nothing out between them, and can fail."""

from pathlib import Path

from django.http import HttpResponse
from django.template import engines
from django.urls import path, reverse

from foundation.routes import public
from han_portal import urls
from tests.pages import areas
from tests.pages.awkward import LONG_WORD

FAULTY = f"""{{% extends "base.html" %}}{{% block content %}}
  <a href="/admin/requests/">Back</a> <a href="#nowhere">Skip</a> <a href="/directory/people/999/">Nobody</a>
  <input id="twice"> <p id="twice" class="nowrap">{LONG_WORD * 2}</p> <span role="button">Send</span>
  <p class="masthead"><span class="muted">Faint</span></p>
  <div hx-get="/directory/people/999/" hx-trigger="every 2s"></div>
{{% endblock %}}"""


def test_every_template_and_route_is_in_an_area_that_has_a_tour():
    assert [name for name in areas.all_templates() if not areas.area_of_template(name)] == []
    assert [route.name for route in areas.all_routes() if not areas.area_of_view(route.callback)] == []
    for area in areas.AREAS:
        assert f'tour("{area}")' in Path(__file__).with_name(f"test_{area}.py").read_text()


def test_no_exception_is_left_over():
    assert areas.NEVER_SHOWN.keys() <= areas.all_templates()
    views = [areas.name_of(route.callback) for route in areas.all_routes()]
    assert [start for start in areas.NOT_PAGES if not any(view.startswith(start) for view in views)] == []


def test_a_tour_finds_each_kind_of_fault_and_what_it_has_not_seen(portal, tour, settings):
    def faulty(request):
        return HttpResponse(engines["django"].from_string(FAULTY).render(request=request))

    class Routes:
        urlpatterns = [path("faulty/", public("")(faulty), name="faulty"), *urls.urlpatterns]

    settings.ROOT_URLCONF = Routes
    tour = tour("frame").be(portal.admin)
    tour.open(reverse("account"))
    assert tour.faults == []

    tour.explore("/faulty/")

    found = "\n".join(tour.shortcomings())
    for fault in [
        "/directory/people/999/, linked from /faulty/, gives 404",
        "has no title",
        "has 0 main headings",
        "has 2 elements with the id twice",
        "links to #nowhere",
        "says Back",
        "has a live part that does not load",
        "scrolls sideways: <p",
        "critical finding label",
        "serious finding color-contrast",
        "cannot take focus: <span",
        "shows the template 500.html",
        "never comes to the route sandbox_mailbox",
    ]:
        assert fault in found
    assert "han_portal/account.html" not in found
