from django.urls import include, path

from foundation.routes import public

urlpatterns = public("django-allauth checks its own pages").over([path("accounts/", include("allauth.account.urls"))])
