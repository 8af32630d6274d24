from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse

from analysis.readers.limits import MAX_UPLOAD_BYTES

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
