"""The after-action report: what was sent, how delivery went, and who was missed."""

from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from alerts.models import Alert
from alerts.renderings.content import Content, content_of
from alerts.renderings.long import heading
from alerts.renderings.markup import message_text
from alerts.vocabulary import DeliveryTime
from archive.exports import begin_export
from archive.report_pdf import MUTED, NAVY, ReportPDF
from archive.trail_search import action_label
from audit.trail import history
from delivery import faults, status
from delivery.chain import Chain
from delivery.faults import without_addresses
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release, sender_at_release
from delivery.next_attempt import status_and_tone
from directory.access import Actor
from directory.agency import the_agency
from foundation.text import listed
from foundation.times import moment, span
from reports.charts.chart_data import Breakdown, ChartData, chart_data_of, done_label
from reports.charts.response_times import response_times_by_alert

MAX_BREAKDOWN_ROWS = 25
MAX_PEOPLE = 100
MAX_EVENTS = 40
_OMITTED_ACTIONS = [
    f"alert.{action}" for action in ("acknowledged", "answer_changed", "exported", "file_downloaded", "heard", "read")
]


def export_report(actor: Actor, alert: Alert) -> bytes:
    """Returns the report as a PDF. Someone who may not read a sensitive alert gets the figures without its text."""
    content = content_of(alert, secure=begin_export(actor, alert, "after-action report"))
    agency = the_agency()
    charts = chart_data_of(alert, agency.state_id, max_rows=MAX_BREAKDOWN_ROWS)
    warnings = [
        f"{content.status.upper()}: not a real event." if content.is_drill else "",
        "SENSITIVE: share it only as the alert's sender allows." if content.sensitive and not content.withheld else "",
    ]
    pdf = ReportPDF.start(f"After-action report, alert {alert.identifier}", "  ".join(filter(None, warnings)))
    pdf.paragraph(f"After-action report · {agency.name}", 11, color=MUTED)
    pdf.paragraph(heading(content), 19, "B", NAVY)
    pdf.paragraph(f"Made {moment(timezone.now())} for {actor.audit_name}.", 9.5, color=MUTED)
    _add_attributes(pdf, alert, content)
    _add_results(pdf, alert, content, charts)
    _add_charts(pdf, charts)
    _add_outstanding(pdf, alert, charts.tally.outstanding)
    _add_breakdowns(pdf, charts)
    _add_events(pdf, alert)
    _add_alert_text(pdf, content)
    return bytes(pdf.output())


def _add_attributes(pdf: ReportPDF, alert: Alert, content: Content) -> None:
    terms = [
        f"Within {DeliveryTime(minutes).label}, {'with' if acknowledge else 'without'} acknowledgement"
        for _, minutes, acknowledge in alert.targets
    ]
    related = [f"{other.get_msg_type_display()} {other}" for other in Chain.of(alert).versions if other != alert]
    pdf.fact_table(
        [
            ("Identifier", alert.identifier),
            ("From", content.agency_name),
            ("Sent", f"{moment(alert.released_at or content.sent_at)}, by {sender_at_release(alert)}"),
            ("Kind", ", ".join(filter(None, [content.kind, content.program_type, content.status, content.severity]))),
            ("Terms", ". ".join(dict.fromkeys(terms))),
            ("Intended for", ". ".join(content.audience)),
            ("Forward of", str(alert.forwarded_from or "")),
            ("Related alerts", listed(related)),
        ]
    )


def _add_results(pdf: ReportPDF, alert: Alert, content: Content, charts: ChartData) -> None:
    tally = charts.tally
    pdf.heading("Results")
    if tally.active:
        pdf.paragraph(
            f"The portal is still working on {tally.active:,} of these people, so the figures may change.", style="B"
        )
    rows = [("Targeted", f"{tally.targeted:,}"), ("Reached", f"{tally.reached:,}")]
    if times := response_times_by_alert(alert.recipients.all()).get(alert.pk):
        ways = f" ({', '.join(charts.ways_of_acknowledging)})" if charts.ways_of_acknowledging else ""
        rows += [
            ("Acknowledged", f"{tally.acknowledged:,}{ways}"),
            ("On time", f"{times.on_time:,} of {times.asked:,} asked ({times.percent_on_time}%)"),
            ("Late", f"{tally.late:,}"),
            ("Half had answered", _format_response_time(times.half)),
            ("9 in 10 had answered", _format_response_time(times.nine_in_ten)),
        ]
    pdf.fact_table([*rows, ("Unreachable", f"{tally.unreachable:,}"), ("Outstanding", f"{tally.outstanding:,}")])
    if content.response_options:
        pdf.data_table(["Answer", "People"], status.answers(alert), [5, 1])
    if problems := [(without_addresses(why), people) for why, people in faults.common_problems(alert)]:
        pdf.data_table(["Why some were not reached", "People"], problems, [5, 1])


def _format_response_time(length: timedelta | None) -> str:
    return "Not so far" if length is None else f"After {span(length)}"


def _add_charts(pdf: ReportPDF, charts: ChartData) -> None:
    if curve := charts.curve:
        pdf.heading("People over time", room=205)
        pdf.draw_curve(curve)
        if curve.after_end:
            pdf.paragraph(f"{curve.after_end:,} more acknowledged after the chart ends.", 9, color=MUTED)
    if county_map := charts.map:
        pdf.heading(f"{done_label(charts.tally)}, by county", room=255)
        pdf.draw_map(county_map)
        elsewhere = (
            f"Not on the map, such as state and regional staff: {county_map.elsewhere:,}. "
            if county_map.elsewhere
            else ""
        )
        pdf.paragraph(elsewhere + county_map.credit, 9, color=MUTED)


def _add_breakdown(pdf: ReportPDF, part: Breakdown, figures: list[str]) -> None:
    """Adds one breakdown's table. If it is too long to show whole, rows with nobody outstanding are left out."""
    pdf.heading(f"By {part.by}")
    shown = part.rows
    if part.count > len(shown):
        shown = [row for row in shown if row.outstanding]
        which = f"The {len(shown)} of {part.count:,} with the most people outstanding."
        pdf.paragraph(which if shown else f"None of the {part.count:,} has anyone outstanding.", 9.5, color=MUTED)
    if shown:
        cells = [[row.name, *(getattr(row, figure) for figure in figures)] for row in shown]
        pdf.data_table([part.by.label, *map(str.capitalize, figures)], cells, [4, *(0.4 + len(f) / 8 for f in figures)])


def _add_breakdowns(pdf: ReportPDF, charts: ChartData) -> None:
    answering = ["acknowledged", "late"] if charts.tally.asked else []
    for part in charts.breakdowns:
        if part.rows:
            _add_breakdown(pdf, part, ["targeted", "reached", *answering, "unreachable", "outstanding"])
    if charts.channels:
        pdf.heading("By channel")
        pdf.data_table(
            ["Channel", "People tried", "People reached", "Attempts", "Attempts failed"],
            [(row.name, row.tried, row.reached, row.attempts, row.failed) for row in charts.channels],
            [2, 1, 1, 1, 1],
        )


def _add_outstanding(pdf: ReportPDF, alert: Alert, count: int) -> None:
    found = alert.recipients.filter(status.STATUS_FILTERS["outstanding"]).order_by(
        "-is_critical", "-unreachable", "name", "pk"
    )
    if not (people := list(found[:MAX_PEOPLE])):
        return
    pdf.heading("Who is outstanding")
    if count > len(people):
        pdf.paragraph(
            f"The first {len(people)} of {count:,}, critical roles first. The CSV has everyone.", 9.5, color=MUTED
        )
    roles = names_at_release(alert.pk, Named.ROLE, {row.role_id for row in people})
    places = names_at_release(alert.pk, Named.JURISDICTION, {row.jurisdiction_id for row in people})
    rows = [
        (
            f"{row.name}{' (critical)' if row.is_critical else ''}",
            ", ".join(filter(None, [roles.get(row.role_id), places.get(row.jurisdiction_id)])),
            ". ".join(filter(None, [status_and_tone(row)[0], without_addresses(row.problem), row.get_ended_display()])),
        )
        for row in people
    ]
    pdf.data_table(["Person", "Role and place", "Where they stand"], rows, [3, 4, 4])


def _add_events(pdf: ReportPDF, alert: Alert) -> None:
    events = history(alert).exclude(Q(action__in=_OMITTED_ACTIONS) | Q(action__startswith="thread."))
    if entries := list(events[: MAX_EVENTS + 1]):
        pdf.heading("What was done, and by whom")
        rows = [(moment(entry.at), action_label(entry.action), entry.actor) for entry in entries[:MAX_EVENTS]]
        pdf.data_table(["When", "What", "Who"], rows, [3, 3, 5])
        if len(entries) > MAX_EVENTS:
            pdf.paragraph("The audit trail has the rest.", 9.5, color=MUTED)


def _add_alert_text(pdf: ReportPDF, content: Content) -> None:
    pdf.heading("The alert's words", room=40)
    if content.withheld:
        pdf.paragraph("Left out. Only its author and its recipients can read a sensitive alert.")
        return
    pdf.paragraph(message_text(content))
    additions = [(f"Added by {name}", text) for _, name, text in content.appended]
    for label, text in [
        *additions,
        ("Sharing and instructions", content.dissemination),
        ("Attachments", "\n".join(content.attachments)),
    ]:
        if text:
            pdf.paragraph(label, style="B")
            pdf.paragraph(text)
