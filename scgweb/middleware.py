from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect, JsonResponse
from django.middleware.common import CommonMiddleware

from analysis.readers.limits import MAX_UPLOAD_BYTES

# Plotly and Swagger UI write styles inline. Scripts come only from this server's files.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
View = Callable[[HttpRequest], HttpResponse]


def refuse_oversized(get_response: View) -> View:
    """Refuse by the declared length, before a byte of the body is read."""

    def middleware(request: HttpRequest) -> HttpResponse:
        declared = request.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared) > MAX_UPLOAD_BYTES:
            limit = f"{MAX_UPLOAD_BYTES / 2**30:g} GiB"
            detail = f"This upload is over the limit of {limit}. Compress it, or split the recording."
            return JsonResponse({"detail": detail}, status=413)
        return get_response(request)

    return middleware


def protect_pages(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = _POLICY
        response.setdefault("Cache-Control", "no-store")  # Labs share computers.
        return response

    return middleware


class _Redirect(HttpResponsePermanentRedirect):
    status_code = 308


class Common(CommonMiddleware):
    """After a 301 to add a missing slash, clients turn a POST into a GET, which seems to succeed."""

    response_redirect_class = _Redirect
