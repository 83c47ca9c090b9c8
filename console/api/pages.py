from console.api.urls import urlpatterns  # noqa: F401
from foundation.routes import MenuItem

MENU = [
    MenuItem("account", 70, "API tokens", "my_tokens", "Let another system act in your name"),
    MenuItem("admin", 60, "API tokens", "all_tokens", "Every token that opens the portal, and partners' tokens"),
]
