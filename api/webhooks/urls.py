from django.urls import path

from api.webhooks import views

urlpatterns = [
    path("admin/webhooks/", views.webhooks, name="webhooks"),
    path("admin/webhooks/new/", views.add, name="add_webhook"),
    path("admin/webhooks/<int:pk>/", views.show, name="webhook"),
    path("admin/webhooks/<int:pk>/change/", views.change, name="change_webhook"),
    path("admin/webhooks/<int:pk>/secret/", views.new_secret, name="replace_webhook_secret"),
    path("admin/webhooks/<int:pk>/delete/", views.delete, name="delete_webhook"),
    path("admin/webhooks/<int:pk>/test/", views.test, name="test_webhook"),
    path("admin/webhooks/<int:pk>/retry/", views.retry, name="retry_webhook"),
]
