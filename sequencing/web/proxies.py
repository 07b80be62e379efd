"""Believing the X-Forwarded headers as far back as the proxies that wrote them are trusted."""

import re
from collections.abc import Callable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase

Address = IPv4Address | IPv6Address


def _address(text: str) -> Address | None:
    """Some proxies add the client's port."""
    with_port = re.fullmatch(r"\[(.*)\](?::\d+)?|([^:]*):\d+", text)
    try:
        address = ip_address((with_port[1] or with_port[2] or "") if with_port else text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _listed(request: HttpRequest, name: str) -> list[str]:
    parts = request.META.get(f"HTTP_X_FORWARDED_{name}", "").split(",")
    return [value for part in parts if (value := part.strip(' \t"'))]


class Proxies:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        if not settings.TRUSTED_PROXIES:
            raise MiddlewareNotUsed
        self.get_response = get_response
        # A star stands for the nearest hop alone. Else any client could name its own address.
        self.any_peer = "*" in settings.TRUSTED_PROXIES
        self.ranges = [ip_network(text) for text in settings.TRUSTED_PROXIES if text != "*"]

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if self.any_peer or self._trusts(_address(request.META.get("REMOTE_ADDR", ""))):
            self._believe(request)
        return self.get_response(request)

    def _trusts(self, address: Address | None) -> bool:
        return address is not None and any(address in network for network in self.ranges)

    def _believe(self, request: HttpRequest) -> None:
        hops = 1
        for address in map(_address, reversed(_listed(request, "FOR"))):
            if address:
                request.META["REMOTE_ADDR"] = str(address)
            if not self._trusts(address):
                break
            hops += 1
        # Each proxy either adds a value or passes on what it got. The outermost trusted one met the client.
        if hosts := _listed(request, "HOST")[-hops:]:
            request.META["HTTP_HOST"] = hosts[0]
        if (schemes := _listed(request, "PROTO")[-hops:]) and schemes[0].lower() in ("http", "https"):
            request.META["wsgi.url_scheme"] = schemes[0].lower()
