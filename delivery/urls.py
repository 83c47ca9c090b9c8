from django.urls import path

from delivery.views import policies, recipient

urlpatterns = [
    path("admin/escalation/", policies.escalation, name="escalation"),
    path("admin/escalation/<int:minutes>/", policies.edit_policy, name="edit_policy"),
    path("a/<slug:token>", recipient.recipient_alert, name="recipient_alert"),
    path("a/<slug:token>/files/<int:pk>", recipient.recipient_file, name="recipient_file"),
    path("my-alerts/", recipient.my_alerts, name="my_alerts"),
]
