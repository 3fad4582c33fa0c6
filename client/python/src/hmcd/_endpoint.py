"""A server's address, and how to open a channel to it."""

import ipaddress
import re
from dataclasses import dataclass

import grpc

from hmcd._errors import InputError
from hmcd._text import quoted

_ADDRESS = re.compile(
    r"(?:(?P<scheme>https?)://)?(?P<host>[\w.-]+|\[[\da-fA-F:.]+\])(?::(?P<port>\d{1,5}))?/?",
    re.ASCII,
)
_DEFAULT_PORTS = {"https": 443, "http": 80}
_KEEPALIVE_MILLISECONDS = 20_000
# An error's message travels as metadata, and may quote a long formula.
_METADATA_BYTES = 1 << 20


@dataclass(frozen=True)
class Endpoint:
    target: str
    tls: bool = False
    local: bool = True
    host: str = ""  # A Unix socket has none.

    @classmethod
    def parse(cls, address: str) -> "Endpoint":
        if address.startswith("unix:") and address != "unix:":
            return cls(address)
        parts = _ADDRESS.fullmatch(address)
        port = int(parts["port"] or _DEFAULT_PORTS.get(parts["scheme"], 0)) if parts else 0
        if not parts or not 0 < port < 65536:
            raise InputError(
                f"{quoted(address)} is not a server's address; "
                "write HOST:PORT, https://HOST:PORT, http://HOST:PORT or unix:PATH"
            )
        local = _is_loopback(parts["host"])
        tls = parts["scheme"] == "https" if parts["scheme"] else not local
        return cls(f"dns:///{parts['host']}:{port}", tls, local, parts["host"])

    def open(self, certificates: bytes | None) -> grpc.Channel:
        options: dict[str, int | str] = {
            # A new channel must not inherit the back-off of the one that it replaces.
            "grpc.use_local_subchannel_pool": 1,
            "grpc.enable_retries": 0,
            "grpc.max_metadata_size": _METADATA_BYTES,
            "grpc.enable_http_proxy": int(not self.local),
        }
        if self.target.startswith("unix:"):
            options["grpc.default_authority"] = "localhost"
        else:
            # Pings find a dead network under a quiet stream. Even loopback may be a tunnel.
            options["grpc.keepalive_time_ms"] = _KEEPALIVE_MILLISECONDS
            options["grpc.keepalive_timeout_ms"] = _KEEPALIVE_MILLISECONDS
            options["grpc.http2.ping_timeout_ms"] = _KEEPALIVE_MILLISECONDS
            options["grpc.http2.max_pings_without_data"] = 0
        if not self.tls:
            return grpc.insecure_channel(self.target, list(options.items()))
        credentials = grpc.ssl_channel_credentials(certificates)
        return grpc.secure_channel(self.target, credentials, list(options.items()))

    def advice(self, failure: str) -> str:
        """For a server that took the connection, and then didn't understand it."""
        if self.tls and re.search("handshake|ssl", failure, re.IGNORECASE):
            return (
                "; name its certificate with `ca_file`, or if it has no TLS, write http://HOST:PORT"
            )
        if not self.tls and re.search("socket closed|reset|end of", failure, re.IGNORECASE):
            return "; if it has TLS, write https://HOST:PORT"
        return ""


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
