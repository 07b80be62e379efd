from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("sequencing.api.urls")),
    path("", include("sequencing.views.urls")),
]

handler400 = "sequencing.web.errors.bad_request"
handler403 = "sequencing.web.errors.forbidden"
handler404 = "sequencing.web.errors.not_found"
handler500 = "sequencing.web.errors.server_error"
