from django.urls import path

from cascade.views import partner_selection, partner_status, partners, quarantine

urlpatterns = [
    path("drafts/<int:pk>/partners/", partner_selection.choose_partners, name="choose_partners"),
    path("admin/partners/", partners.partner_list, name="partners"),
    path("admin/partners/new/", partners.add_partner, name="add_partner"),
    path("admin/partners/<int:pk>/", partners.partner_page, name="partner"),
    path("admin/partners/<int:pk>/correct/", partners.correct_partner, name="correct_partner"),
    path("admin/partners/<int:pk>/delete/", partners.delete_partner, name="delete_partner"),
    path("admin/partners/<int:pk>/send-directory/", partners.send_directory, name="send_directory"),
    path("admin/quarantine/", quarantine.quarantine_list, name="quarantine"),
    path("admin/quarantine/<int:pk>/try-again/", quarantine.try_again, name="retry_quarantined"),
    path("admin/quarantine/<int:pk>/dismiss/", quarantine.dismiss, name="dismiss_quarantined"),
    path("admin/quarantine/<int:pk>/message/", quarantine.download, name="download_quarantined"),
    path("alerts/<int:pk>/partners/", partner_status.live_partner_status, name="live_standing"),
]
