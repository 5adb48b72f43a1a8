"""Serving behind a reverse proxy, under a path prefix."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.utils import redirect

from evdash.settings import Settings


def behind_proxy(application: WSGIApplication, settings: Settings) -> WSGIApplication:
    """Accept paths with or without the prefix, so that it does not matter whether the proxy strips it."""
    root = settings.url_prefix.rstrip("/")

    def prefixed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == root:
            # Relative addresses and the cookie's path both need the closing slash.
            query = environ.get("QUERY_STRING")
            return redirect(f"{root}/?{query}" if query else f"{root}/", 308)(environ, start_response)
        environ["SCRIPT_NAME"] = root
        environ["PATH_INFO"] = path.removeprefix(root) if path.startswith(f"{root}/") else path
        return application(environ, start_response)

    return ProxyFix(prefixed if root else application, x_for=settings.proxies, x_proto=settings.proxies)
