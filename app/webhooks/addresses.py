"""Where a webhook may point. The parser that checks a URL is the one that sends to it."""

from contextlib import suppress
from ipaddress import ip_address

import httpx


class RefusedUrl(Exception):
    """Its message never holds more of the URL than the host."""


def permitted_url(text: str, hosts: str) -> httpx.URL:
    """`hosts` is the setting `webhook_hosts`."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii")
        is_http = url.scheme in ("http", "https") and bool(url.host)
    except (httpx.InvalidURL, ValueError):
        raise RefusedUrl("is not a valid URL") from None
    if not is_http:
        raise RefusedUrl("must start with http:// or https:// and a host")
    if url.port is not None and not 0 < url.port < 2**16:
        raise RefusedUrl("its port must be from 1 to 65535")
    with suppress(ValueError):
        host = str(ip_address(host))
    if host not in hosts.split(","):
        raise RefusedUrl(f"the host {host} is not in FABSCHED_WEBHOOK_HOSTS")
    return url
