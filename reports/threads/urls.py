from django.urls import path

from reports.threads import views

urlpatterns = [
    path("a/<slug:token>/thread", views.recipient_thread, name="recipient_thread"),
    path("alerts/<int:pk>/thread/", views.alert_thread, name="alert_thread"),
    path("alerts/<int:pk>/thread/summary/", views.thread_summary, name="thread_summary"),
    path("alerts/<int:pk>/thread/<int:post>/remove/", views.remove_post, name="remove_post"),
]
