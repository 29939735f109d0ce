"""Serves the page and its data on loopback, to this console's own page and no other."""

import hmac
import json
import secrets
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from urllib.parse import parse_qs, urlsplit

import msgspec

from ground.console.desk import Desk, NeedsConfirmation
from userfiles import InputError

_MAX_BODY_BYTES = 16_000
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Order(msgspec.Struct, forbid_unknown_fields=True):
    words: list[str]
    confirmed: bool = False


class ConsoleServer(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # There it would let two consoles share a port.

    def __init__(self, desk: Desk, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.desk, self.token = desk, secrets.token_urlsafe(24)
        self.hosts = {f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")}
        static = resources.files("ground.console") / "static"
        self.files = {f"/{file.name}": file.read_bytes() for file in static.iterdir() if file.is_file()}

    @property
    def url(self) -> str:
        """The token is in the fragment, which a browser never sends or puts in a Referer."""
        return f"http://127.0.0.1:{self.server_port}/#{self.token}"


class _Handler(BaseHTTPRequestHandler):
    server: ConsoleServer
    timeout = 10

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        path = "/index.html" if url.path == "/" else url.path
        if not self._admitted(needs_token=path not in self.server.files):
            return
        if path in self.server.files:
            self._answer(HTTPStatus.OK, self.server.files[path], _TYPES[path.rpartition(".")[2]])
        elif path == "/api/description":
            self._json(HTTPStatus.OK, self.server.desk.description())
        elif path == "/api/state":
            after = parse_qs(url.query).get("after", ["0"])[0][:12]
            self._json(HTTPStatus.OK, self.server.desk.state(int(after) if after.isdecimal() else 0))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page.")

    def do_POST(self) -> None:
        if not self._admitted(needs_token=True):
            return
        length = self.headers.get("Content-Length", "")[:12]
        if self.path != "/api/command":
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page.")
        elif not length.isdecimal() or int(length) > _MAX_BODY_BYTES:
            self._refuse(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"a command is at most {_MAX_BODY_BYTES} bytes."
            )
        else:
            self._command(self.rfile.read(int(length)))

    def log_message(self, format: str, *args: object) -> None:
        """The page asks several times a second, which is not news."""

    def _command(self, body: bytes) -> None:
        try:
            order = msgspec.json.decode(body, type=_Order)
            self.server.desk.submit(order.words, order.confirmed)
        except (InputError, msgspec.DecodeError, UnicodeDecodeError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except NeedsConfirmation:
            self._refuse(HTTPStatus.CONFLICT, "this command must be confirmed.")
        else:
            self._json(HTTPStatus.ACCEPTED, {})

    def _admitted(self, needs_token: bool) -> bool:
        """The Host check defeats DNS rebinding, the Origin check other sites, and the token other users."""
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        token = self.headers.get("X-Console-Token", "").encode(errors="replace")
        if host not in self.server.hosts or origin not in (None, f"http://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "only the console's own page may ask.")
        elif needs_token and not hmac.compare_digest(token, self.server.token.encode()):
            self._refuse(
                HTTPStatus.FORBIDDEN, "the token is wrong. Open the address that `acds console` printed."
            )
        else:
            return True
        return False

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._json(status, {"error": why})

    def _json(self, status: HTTPStatus, content: object) -> None:
        self._answer(status, json.dumps(content).encode(), "application/json")

    def _answer(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        for name, value in {
            **_HEADERS,
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": len(body),
        }.items():
            self.send_header(name, str(value))
        try:
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            self.close_connection = True  # The tab was closed.
