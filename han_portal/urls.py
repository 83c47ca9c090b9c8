from foundation.routes import all_routes

urlpatterns = all_routes()
