"""A server's HOST or HOST:PORT."""

from urllib.parse import urlsplit

from .errors import CslError


def parse_address(text: str, usual_port: int, kind: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{text}")
        host, port = parts.hostname, usual_port if parts.port is None else parts.port
        if host and parts.netloc == text and parts.username is None and 0 < port < 65535:
            host.encode("idna")
            return host, port
    except ValueError:
        pass
    raise CslError(f"{text!r} is no {kind} address: write HOST or HOST:PORT, as in 192.168.1.20")
