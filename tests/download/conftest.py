"""Every request goes to a server that the test starts on the loopback interface."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests

from tests.download.mirror import FILES


@pytest.fixture(autouse=True)
def on_loopback_only(monkeypatch, tmp_path):
    send = requests.Session.send

    def checked(session, request, **options):
        assert urlsplit(request.url).hostname == "127.0.0.1"
        assert options["verify"]
        return send(session, request, **options)

    monkeypatch.setattr(requests.Session, "send", checked)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GPUMCP_DATA", str(tmp_path / "the 'cache'"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def server(monkeypatch):
    state = SimpleNamespace(files=dict(FILES), faults={}, asked=[], tls=None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(name := self.path[1:])
            body = state.files.get(name, b"")
            status, body, length = (state.faults.get(name) or [(200 if body else 404, body, len(body))]).pop()
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    class Server(HTTPServer):
        def get_request(self):
            connection, address = super().get_request()
            return (state.tls.wrap_socket(connection, server_side=True) if state.tls else connection), address

    monkeypatch.setattr("gpumcp._download.fetch._PAUSES_S", (0, 0, 0))
    with Server(("127.0.0.1", 0), Handler) as httpd:
        state.url = f"http://127.0.0.1:{httpd.server_port}"
        monkeypatch.setenv("GPUMCP_MIRROR", state.url)
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        yield state
        httpd.shutdown()
