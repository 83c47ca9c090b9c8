from django.urls import path, re_path

from delivery.sandbox.phone import views

urlpatterns = [
    path("sandbox/phone/", views.phones, name="sandbox_phones"),
    re_path(r"^sandbox/phone/(?P<number>\+[0-9]{7,15})/$", views.phone, name="sandbox_phone"),
]
