from django.urls import path

from archive.views import as_sent, exports, search, trail

urlpatterns = [
    path("alerts/<int:pk>/attempts/<int:attempt>/", as_sent.attempt_as_sent, name="attempt_as_sent"),
    path("alerts/<int:pk>/attempts/<int:attempt>/email/", as_sent.attempt_html, name="attempt_html"),
    path("alerts/<int:pk>/after-action.pdf", exports.after_action_report, name="after_action_report"),
    path("alerts/<int:pk>/recipients.csv", exports.recipients_csv, name="recipients_csv"),
    path("alerts/<int:pk>/attempts.csv", exports.attempts_csv, name="attempts_csv"),
    path("archive/", search.search, name="archive"),
    path("admin/audit/", trail.audit_trail, name="audit_trail"),
    path("admin/audit/entries.csv", trail.audit_csv, name="audit_csv"),
]
