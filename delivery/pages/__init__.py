"""Each module here holds some views with their `urlpatterns` and `MENU`; see foundation/routes.py."""
