from django.http import HttpResponse

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'; form-action 'none'"


def email_frame(html: str) -> HttpResponse:
    """An email's HTML for an <iframe class="email">. Inline styles apply; nothing runs or is fetched."""
    headers = {"Content-Security-Policy": _POLICY, "X-Frame-Options": "SAMEORIGIN"}
    return HttpResponse(html.replace("<head>", '<head><base target="_top">', 1), headers=headers)
