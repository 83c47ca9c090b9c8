from django.urls import path

from cascade.feeds.views import items, subscriptions

urlpatterns = [
    path("feeds/", items.items, name="feed_inbox"),
    path("feeds/<int:pk>/", items.item, name="feed_item"),
    path("feeds/<int:pk>/start/", items.start_alert, name="start_from_feed"),
    path("feeds/<int:pk>/hide/", items.hide, name="hide_feed_item"),
    path("admin/feeds/", subscriptions.subscription_list, name="subscriptions"),
    path("admin/feeds/new/", subscriptions.edit, name="subscribe"),
    path("admin/feeds/<int:pk>/", subscriptions.detail, name="subscription"),
    path("admin/feeds/<int:pk>/change/", subscriptions.edit, name="edit_subscription"),
    path("admin/feeds/<int:pk>/check/", subscriptions.check, name="check_subscription"),
    path("admin/feeds/<int:pk>/end/", subscriptions.end, name="end_subscription"),
]
