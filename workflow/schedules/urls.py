from django.urls import path

from workflow.schedules import views

urlpatterns = [
    path("drafts/<int:pk>/schedule/", views.schedule, name="schedule"),
    path("drafts/<int:pk>/schedule/cancel/", views.cancel_schedule, name="cancel_schedule"),
    path("alerts/missed/<int:pk>/dismiss/", views.dismiss_lapse, name="dismiss_lapse"),
]
