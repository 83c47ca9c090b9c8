from django.urls import path

from composer.views import compose, forward, htmx, preview, review, templates

urlpatterns = [
    path("alerts/new/", compose.compose, name="compose"),
    path("alerts/<int:pk>/follow-up/<str:msg_type>/", compose.follow_up, name="follow_up"),
    path("drafts/<int:pk>/", compose.compose, name="edit_draft"),
    path("drafts/<int:pk>/discard/", compose.discard, name="discard_draft"),
    path("alerts/<int:pk>/forward/", forward.forward, name="forward"),
    path("drafts/<int:pk>/forward/", forward.edit_forward, name="edit_forward"),
    path("drafts/<int:pk>/preview/", preview.preview, name="preview"),
    path("drafts/<int:pk>/preview/email/", preview.preview_email, name="preview_email"),
    path("drafts/<int:pk>/preview/forecast/", preview.preview_forecast, name="preview_forecast"),
    path("drafts/<int:pk>/preview/files/<int:file>/", preview.preview_file, name="preview_file"),
    path("drafts/<int:pk>/attached/<int:file>/", preview.preview_file, name="attached_file"),
]

editor_urlpatterns = [
    path("alerts/new/count/", htmx.audience_count, name="audience_count"),
    path("alerts/new/autosave/", htmx.autosave, name="autosave"),
    path("alerts/new/paste/", htmx.paste, name="paste"),
    path("drafts/<int:pk>/test/", preview.self_test, name="self_test"),
    path("admin/templates/", templates.admins_templates, name="admins_templates"),
    path("templates/", templates.templates, name="templates"),
    path("templates/new/", templates.edit_template, name="new_template"),
    path("templates/<int:pk>/", templates.edit_template, name="edit_template"),
    path("templates/<int:pk>/delete/", templates.delete_template, name="delete_template"),
]

review_urlpatterns = [
    path("drafts/<int:pk>/review/", review.review, name="review"),
    path("drafts/<int:pk>/decision/", review.await_decision, name="await_decision"),
]
