from django.urls import path, re_path

from public_alerts.views import detail, documents, manage

urlpatterns = [
    re_path(r"^public/(?P<feed>[a-z]{2})/(?P<form>rss|atom)\.xml$", documents.feed, name="public_feed"),
    re_path(
        r"^public/(?P<feed>[a-z]{2})/drills/(?P<form>rss|atom)\.xml$",
        documents.feed,
        {"drills": True},
        name="public_drill_feed",
    ),
    re_path(r"^public/(?P<feed>[a-z]{2})/alerts/(?P<number>[0-9]{1,15})\.xml$", documents.cap_file, name="public_cap"),
    re_path(
        r"^public/files/(?P<number>[0-9]{1,15})/(?P<position>[1-9][0-9]{0,2})$",
        documents.attached_file,
        name="public_file",
    ),
    path("public/certificate.pem", documents.certificate, name="public_certificate"),
    path("alerts/<int:pk>/public/", manage.manage, name="manage_public"),
    path("alerts/<int:pk>/all-clear/", manage.all_clear, name="all_clear"),
    path("public/", detail.current, name="public_home"),
    re_path(r"^public/(?P<feed>[a-z]{2})/$", detail.current, name="public_alerts"),
    re_path(r"^public/(?P<feed>[a-z]{2})/archive/$", detail.archive, name="public_archive"),
    re_path(r"^public/(?P<feed>[a-z]{2})/alerts/(?P<number>[0-9]{1,15})/$", detail.alert, name="public_alert"),
]
