from django.urls import path

from workflow.approval import views

urlpatterns = [
    path("admin/approval/", views.approval_policy, name="approval_policy"),
]
