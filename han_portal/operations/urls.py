from django.urls import path

from han_portal.operations.views import continuity, health, probes

# ProbeAndLogMiddleware answers these itself, ahead of the other middleware.
probe_urlpatterns = [
    path("health/live", probes.live, name="live"),
    path("health/ready", probes.ready, name="ready"),
    path("metrics", probes.metrics, name="metrics"),
]

urlpatterns = [
    path("directory/call-list/", continuity.show_call_list, name="call_list"),
    path("continuity/", continuity.continuity, name="continuity"),
    path("admin/system/", health.system_check, name="system_check"),
    path("health/banner", health.stall_banner, name="stall_banner"),
    *probe_urlpatterns,
]
