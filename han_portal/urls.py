"""The root URLconf.

Routes are matched in this order, which is part of the released interface. To keep it, `composer` and `reports` are
included in more than one piece. A new route goes at the end of its app's `urlpatterns`.
"""

from django.urls import include, path

from composer.urls import editor_urlpatterns, review_urlpatterns
from han_portal.views import home, neighbour
from reports.urls import dashboard_urlpatterns

urlpatterns = [
    path("", home.home, name="home"),
    path("admin/", home.administration, name="administration"),
    path("account/", home.account, name="account"),
    path("cascades/demo/", neighbour.ask_neighbour, name="ask_neighbour"),
    path("", include(dashboard_urlpatterns)),
    path("", include("composer.urls")),
    path("", include("reports.urls")),
    path("", include("delivery.urls")),
    path("", include("delivery.sandbox.mailbox.urls")),
    path("", include("directory.urls")),
    path("", include("han_portal.accounts.urls")),
    path("", include("cascade.urls")),
    path("", include("workflow.inbound.urls")),
    path("", include("delivery.telephony.urls")),
    path("", include("delivery.sandbox.phone.urls")),
    path("", include(editor_urlpatterns)),
    path("", include("directory.imports.urls")),
    path("", include("api.urls")),
    path("", include("api.webhooks.urls")),
    path("", include("han_portal.operations.urls")),
    path("", include("public_alerts.urls")),
    path("", include("cascade.feeds.urls")),
    path("", include("archive.urls")),
    path("", include("reports.readiness.urls")),
    path("", include("reports.threads.urls")),
    path("", include("reports.charts.urls")),
    path("", include(review_urlpatterns)),
    path("", include("workflow.approval.urls")),
    path("", include("workflow.schedules.urls")),
]
