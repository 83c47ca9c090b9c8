"""The long rendering: text and HTML email, and the web page. It conveys all that Guide Table 4.2 asks of long text."""

from typing import Any

from django.template.loader import render_to_string

from alerts.renderings.content import LINK, Content, Occasion
from alerts.renderings.markup import message_html, message_text, styled_for_email
from alerts.vocabulary import MessageType, Status
from foundation.times import moment

_DRILL: dict[str, str] = {
    Status.EXERCISE: "EXERCISE. This is not a real event. Respond as you would to a real one.",
    Status.TEST: "TEST. This is only a test of the alerting system, not a real event.",
}
_FOLLOW_UP: dict[str, str] = {
    MessageType.UPDATE: "UPDATE. This replaces alert {}.",
    MessageType.CANCEL: "CANCELLATION. Alert {} is cancelled.",
    MessageType.ERROR: "RETRACTION. Alert {} was sent in error. Disregard it.",
}
_SEVERITY_COLORS = {"Extreme": "#8b0a03", "Severe": "#b50909", "Moderate": "#8c4b00"}


def heading(content: Content) -> str:
    return f"Sensitive {content.kind.lower()} from {content.agency_name}" if content.withheld else content.title


def subject(occasion: Occasion) -> str:
    content = occasion.content
    prefixes = [
        content.status.upper() if content.is_drill else "",
        "Reminder" if occasion.reminder else "",
        content.kind.upper() if content.is_follow_up else "",
        f"{content.program} {content.severity}",
    ]
    action = " (please acknowledge)" if occasion.acknowledge else ""
    return f"{' - '.join(filter(None, prefixes))}: {heading(content)}{action}"


def facts(occasion: Occasion) -> list[tuple[str, str]]:
    content = occasion.content
    rows = [
        ("From", content.agency_name),
        ("Relayed by", ", ".join(f"{name} ({identifier})" for identifier, name, _ in content.appended)),
        ("Issued by", content.official),
        ("Sent", moment(content.sent_at, occasion.zone)),
        ("Identifier", content.identifier),
        ("Program", ", ".join(filter(None, [content.program, content.program_type]))),
        ("Severity", content.severity),
        ("Delivery time", f"Within {occasion.within}"),
        ("Intended for", ". ".join(content.audience)),
        ("Next update", content.follow_up_time),
        ("Approved content", {True: "Yes", False: "No", None: ""}[content.approved]),
        ("Emergency contact", content.contact),
    ]
    return [(label, value) for label, value in rows if value]


def long_context(occasion: Occasion) -> dict[str, Any]:
    """Returns the context for the templates in templates/alerts/."""
    content = occasion.content
    return {
        "occasion": occasion,
        "content": content,
        "heading": heading(content),
        "drill": _DRILL.get(content.status, ""),
        "follow_up": _FOLLOW_UP.get(content.msg_type, "").format(content.reference),
        "guidance_notice": content.guidance_notice and f"{content.guidance_notice} Read it before you act.",
        "deadline": moment(occasion.deadline, occasion.zone),
        "message_html": message_html(content),
        "message_text": message_text(content),
        "facts": facts(occasion),
        "color": _SEVERITY_COLORS.get(content.severity, "#1a4480"),
        "link": LINK,
    }


def long_text(occasion: Occasion) -> str:
    return render_to_string("alerts/email.txt", long_context(occasion)).strip() + "\n"


def long_html(occasion: Occasion) -> str:
    context = long_context(occasion)
    return render_to_string("alerts/email.html", context | {"message_html": styled_for_email(context["message_html"])})
