"""The port that Prometheus scrapes. It takes an address to mean what gRPC takes it to mean."""

import errno
import socket
import threading
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from prometheus_client import CollectorRegistry, make_wsgi_app

from .._errors import StartError
from .._settings.address import Address

_PORT_TRIES = 10


class _Handler(WSGIRequestHandler):
    def log_message(self, *_: object, **__: object) -> None:
        """A scrape is no event."""


class _Server(ThreadingMixIn, WSGIServer):
    """prometheus_client's own server binds for itself, and to one address family."""

    daemon_threads = True

    def __init__(self, listener: socket.socket, registry: CollectorRegistry) -> None:
        self.address_family = listener.family
        self.server_name, self.server_port = listener.getsockname()[:2]
        super().__init__((self.server_name, self.server_port), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.setup_environ()
        self.set_app(make_wsgi_app(registry))

    def handle_error(self, *_: object, **__: object) -> None:
        """A scraper that hangs up would put a traceback among the JSON lines."""


def serve_metrics(address: Address, registry: CollectorRegistry) -> Address:
    """Returns the address with the port that it got."""
    address.require_free("--metrics-listen")
    try:
        listeners = [_on_every_address(address.port)] if address.is_wildcard() else _on_each_address(address)
    except OSError as error:
        raise StartError(f"--metrics-listen: cannot listen on {address}: {error.strerror}") from None
    for listener in listeners:
        threading.Thread(target=_Server(listener, registry).serve_forever, daemon=True).start()
    return address._replace(port=listeners[0].getsockname()[1])


def _on_every_address(port: int) -> socket.socket:
    if socket.has_dualstack_ipv6():
        return socket.create_server(("::", port), family=socket.AF_INET6, dualstack_ipv6=True)
    return socket.create_server(("0.0.0.0", port))


def _on_each_address(address: Address, tries: int = _PORT_TRIES) -> list[socket.socket]:
    """A name such as localhost may have one in each family, and the kernel may lack a family."""
    listeners, failures, port = [], [], address.port
    found = socket.getaddrinfo(address.host, port, type=socket.SOCK_STREAM)
    for family, *_, place in dict.fromkeys(found):
        try:
            listeners.append(socket.create_server((place[0], port, *place[2:]), family=family))
            port = listeners[0].getsockname()[1]
        except OSError as error:
            failures.append(error)
    # The port that the first address got may be another program's on the second.
    if not address.port and tries > 1 and any(error.errno == errno.EADDRINUSE for error in failures):
        for listener in listeners:
            listener.close()
        return _on_each_address(address, tries - 1)
    if not listeners:
        raise failures[0]
    return listeners
