"""Refuses changes that another site's page asks for.

SameSite cookies do not suffice: they still travel from another port or subdomain of the same site.
"""

from flask import abort, request

from evdash.dashboard.current import current_services


def refuse_other_sites() -> None:
    """A hook for every request."""
    if request.method in ("GET", "HEAD"):
        return
    origin = request.headers.get("Origin", "").lower()
    if origin in current_services().settings.origins:
        return
    # Browsers send this header only over HTTPS and to localhost. Elsewhere, Origin is all there is.
    if site := request.headers.get("Sec-Fetch-Site"):
        if site in ("cross-site", "same-site"):
            abort(403, "This request came from another site's page, and was refused.")
    elif origin and not _is_this_host(origin):
        abort(
            403,
            "This request came from another site's page, and was refused. If that page is this dashboard "
            "behind a proxy, have the proxy pass on the Host header, or set EVDASH_ORIGINS.",
        )


def _is_this_host(origin: str) -> bool:
    scheme, _, host = origin.partition("://")
    default_port = ":443" if scheme == "https" else ":80"
    # Another site's page cannot add X-Forwarded-Host, so it may be believed from anybody.
    forwarded = request.headers.get("X-Forwarded-Host", "").split(",")[0]
    ours = [name.strip().lower().removesuffix(default_port) for name in (request.host, forwarded)]
    return bool(host) and host in ours
