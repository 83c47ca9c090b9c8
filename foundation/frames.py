from django.http import HttpResponse

_FRAME_CSP = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'; form-action 'none'"


def email_frame(html: str) -> HttpResponse:
    """Returns an email's HTML for an <iframe class="email">. Inline styles apply; nothing runs or is fetched."""
    headers = {"Content-Security-Policy": _FRAME_CSP, "X-Frame-Options": "SAMEORIGIN"}
    return HttpResponse(html.replace("<head>", '<head><base target="_top">', 1), headers=headers)
