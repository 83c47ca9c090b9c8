"""The WSGI entry point."""

from django.core.wsgi import get_wsgi_application

from han_portal import home

home.prepare()
application = get_wsgi_application()
