from django.urls import path

from delivery.sandbox.mailbox import views

urlpatterns = [
    path("sandbox/mail/", views.mailbox, name="sandbox_mailbox"),
    path("sandbox/mail/<int:pk>/", views.mail, name="sandbox_mail"),
    path("sandbox/mail/<int:pk>/html/", views.mail_html, name="sandbox_mail_html"),
    path("sandbox/mail/<int:pk>/files/<int:index>/", views.mail_file, name="sandbox_mail_file"),
]
