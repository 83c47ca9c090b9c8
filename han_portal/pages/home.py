"""The front door, and the pages that only list others."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from directory import rules
from foundation.routes import MenuItem, Rule, menu


@rules.signed_in
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    return redirect(menu(request, "main")[0].url)


@Rule("those who may open one of the pages that it lists", lambda request: bool(menu(request, "admin")))
@require_safe
def administration(request: HttpRequest) -> HttpResponse:
    return render(request, "han_portal/administration.html")


@rules.signed_in
@require_safe
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "han_portal/account.html")


urlpatterns = [
    path("", home, name="home"),
    path("admin/", administration, name="administration"),
    path("account/", account, name="account"),
]
MENU = [MenuItem("main", 80, "Admin", "administration"), MenuItem("main", 90, "My account", "account")]
