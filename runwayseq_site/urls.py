from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("sequencing.api.urls")),
    path("", include("sequencing.urls")),
]

handler400 = "sequencing.views.errors.bad_request"
handler403 = "sequencing.views.errors.forbidden"
handler404 = "sequencing.views.errors.not_found"
handler500 = "sequencing.views.errors.server_error"
