"""How fast the directory answers: its pages, audience counts, and the preview of an alert to everyone.

python -m benchmarks.searching [--on embedded|production] [--people 100000]
"""

from functools import partial
from typing import Any

from benchmarks import measuring, population
from benchmarks.http_client import SignedInClient
from benchmarks.measuring import median, p95, row, table, times
from benchmarks.population import TRAVIS
from benchmarks.rig import ALERT, rig


def audiences(admin: Any) -> None:
    from alerts.drafts import save_draft
    from directory.audience import read_audience
    from directory.audience_resolution import AudienceResolution, SenderScope

    def count(audience: dict[str, list[str]]) -> None:
        assert AudienceResolution(read_audience(audience), SenderScope.of(admin)).count()

    everyone, client = {"jurisdiction": ["48"]}, SignedInClient(admin)
    draft = save_draft(admin, ALERT | everyone)
    for name, work in {
        "Audience count, everyone": partial(count, everyone),
        "Audience count, two roles": partial(count, {"role": ["Health Officer", "Epidemiologist"]}),
        "Preview of an alert to everyone": client.page_check(f"/drafts/{draft.pk}/preview/", ALERT["title"]),
        "Directory search": client.page_check("/directory/?q=maria", "María"),
    }.items():
        row(name, p95(times(work)))


def pages(admins: tuple[Any, Any], people: int) -> None:
    from directory.models import Group

    someone = admins[1]
    group = Group.objects.create(name="Epidemiologists", jurisdiction_id="48", rule={"role": ["Epidemiologist"]})
    listed, clients = "/directory/people/", [SignedInClient(admin) for admin in admins]
    for name, path, shows in [
        ("Everyone, first page", "/directory/", listed),
        ("Everyone, a late page", f"/directory/?page={people // 66}", listed),
        ("By name", "/directory/?q=maria", "María"),
        ("By a name that nobody has", "/directory/?q=nobody+at+all", "nobody at all"),
        ("By role", "/directory/?role=Epidemiologist", "Epidemiologist"),
        ("By county", f"/directory/?jurisdiction={TRAVIS}", listed),
        ("By whole state", "/directory/?jurisdiction=48", listed),
        ("By organization type", f"/directory/?type={someone.organization.type_id}", listed),
        ("With a device problem", "/directory/?show=problem", listed),
        ("The people picker", "/look-up/people/?q=maria", "@example.org"),
        ("One person", f"{listed}{someone.pk}/", someone.email),
        ("Roles", "/directory/roles/", "Epidemiologist"),
        ("A group made by a rule", f"/directory/groups/{group.pk}/", group.name),
        ("A county", f"/directory/jurisdictions/{TRAVIS}/", "Travis"),
        ("Likely duplicates", "/directory/duplicates/", "Likely duplicates"),
    ]:
        row(name, *(median(times(client.page_check(path, shows), runs=5, warming=1)) for client in clients))


def main() -> None:
    options = measuring.parse_or_run_each_size(measuring.new_parser(__doc__, people=100_000), "benchmarks.searching")
    title = f"{options.on.capitalize()}, {options.people:,} people"
    with rig(production=options.on == "production") as portal:
        admins = population.populate(portal, options.people)
        portal.serve_pages()
        table(title, "Measure", "95% of 20 runs")
        audiences(admins[0])
        table(f"{title}, medians of 5 runs", "Page", "An agency's admin", "A county's admin")
        pages(admins, options.people)


if __name__ == "__main__":
    main()
