"""A server on the loopback address, which is all that these tests can reach."""

import os
import socket
import threading
import time
import zlib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from geomosq.workflows.downloads import fetching

LOOPBACK = "127.0.0.1"


class Provider(BaseHTTPRequestHandler):
    """Each request takes the next of the server's `faults`: a status, or a way to go wrong."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.asked.append(SimpleNamespace(path=self.path, range=self.headers["Range"]))
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, tuple):
            return self.answer(*fault)
        body = server.files.get(url.path)
        if callable(body):
            body = body(dict(parse_qsl(url.query)))
        if body is None:
            return self.answer(404, {})
        status, size, tag = 200, len(body), f'"{zlib.crc32(body)}"'
        headers = {} if url.query else {"ETag": tag}
        is_same = self.headers["If-Range"] in (None, tag) or fault == "no If-Range"
        if self.headers["Range"] and is_same and fault != "no ranges":
            start, end = self.headers["Range"].removeprefix("bytes=").split("-")
            status, body = 206, body[int(start) : int(end or size) + 1]
            headers["Content-Range"] = f"bytes {start}-{int(start) + len(body) - 1}/{size}"
        if fault == "cut unseen":
            return self.answer(status, headers, body[:-3])
        headers["Content-Length"] = len(body)
        return self.answer(status, headers, body[:70_000] if fault == "cut" else body)

    def answer(self, status, headers, body=b""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):  # a client may hang up on an answer that it cannot use
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    server = HTTPServer((LOOPBACK, 0), Provider)
    server.files, server.faults, server.asked, server.waits = {}, [], [], []
    server.url = f"http://{LOOPBACK}:{server.server_port}"

    # No proxy, no name look-up, and no connection but to this server.
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("NETRC", str(tmp_path / "no-netrc"))
    look_up, connect = socket.getaddrinfo, socket.socket.connect

    def only_here(address):
        if tuple(address) != server.server_address:
            pytest.fail(f"a test tried to reach {address}")
        return address

    monkeypatch.setattr(
        socket, "getaddrinfo", lambda *given: look_up(*only_here(given[:2]), *given[2:])
    )
    monkeypatch.setattr(socket.socket, "connect", lambda self, to: connect(self, only_here(to)))
    monkeypatch.setattr(
        fetching, "time", SimpleNamespace(sleep=server.waits.append, time=time.time)
    )

    thread = threading.Thread(target=server.serve_forever, args=(0.005,))
    thread.start()
    yield server
    server.shutdown()
    server.server_close()
    thread.join()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
