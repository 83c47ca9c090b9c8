from django.urls import path

from workflow.inbound.views import cascades, held

urlpatterns = [
    path("cascades/", cascades.cascades, name="cascades"),
    path("cascades/<int:pk>/", held.review_cascade, name="review_cascade"),
    path("cascades/<int:pk>/files/<int:file>/", held.review_file, name="review_file"),
]
