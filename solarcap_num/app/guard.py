"""What is refused before a request reaches the page, on HTTP and on the websocket alike."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_MEGABYTES = 50
_MOST_BYTES = MOST_MEGABYTES * 10**6 + 10**4  # a form wraps its file in a few lines
# The browser may fetch nothing from elsewhere, and no other site may frame the page.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'self'"
)


def guarded(app: ASGIApp, port: int) -> ASGIApp:
    """`app`, for requests that name this machine and come from its own page."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = list(message.get("headers", ()))
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        refusal = scope["type"] != "lifespan" and _refusal(Headers(scope=scope), hosts)
        if not refusal:
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    return guard


def _refusal(headers: Headers, hosts: set[str]) -> PlainTextResponse | None:
    host = headers.get("host", "").lower()
    if host not in hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
        return PlainTextResponse("Open the address that `solarcap app` printed.", 403)
    if "transfer-encoding" in headers:
        return PlainTextResponse("An upload must state its size.", 411)
    if int(headers.get("content-length", 0)) > _MOST_BYTES:
        return PlainTextResponse(f"A file may have {MOST_MEGABYTES} MB at most.", 413)
    return None
