from django.urls import path

from reports.views import dashboard, recipient_record, status

dashboard_urlpatterns = [
    path("alerts/", dashboard.alerts, name="alerts"),
]

urlpatterns = [
    path("alerts/<int:pk>/recipients/<int:recipient>/", recipient_record.recipient_record, name="recipient_record"),
    path("alerts/<int:pk>/", status.alert_status, name="alert_status"),
    path("alerts/<int:pk>/live/", status.live_status, name="live_status"),
    path("alerts/<int:pk>/files/<int:file>/", status.alert_file, name="alert_file"),
    path("alerts/<int:pk>/new-round/", status.new_round, name="new_round"),
]
