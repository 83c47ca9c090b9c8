from django.urls import path

from reports.charts import views

urlpatterns = [
    path("alerts/<int:pk>/charts/", views.alert_charts, name="alert_charts"),
    path("alerts/<int:pk>/by/<slug:by>/", views.alert_breakdown, name="alert_breakdown"),
]
