from django.urls import path

from reports.readiness import views

urlpatterns = [
    path("readiness/", views.overview, name="readiness"),
    path("readiness/drill-times/", views.drill_times, name="drill_times"),
    path("readiness/<slug:code>/drill-times/", views.drill_times, name="drill_times"),
    path("readiness/<slug:code>/", views.place_readiness, name="place_readiness"),
    path("readiness/<slug:code>/roles/<int:role>/", views.fill_role, name="fill_role"),
    path("readiness/<slug:code>/<slug:name>/", views.readiness_list, name="readiness_list"),
]
