"""An HTTP client for a daemon on loopback, which sends just the headers that a test gives it."""

import http.client
import json
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

from adapters.formats.message.codec import encode_sheet

TOKEN, READ_TOKEN = "operate-0123456789abcdef", "look+only/0123456789abcdef="


def presses(*names):
    return "".join(f'[presses."{name}"]\ncondition = "gdpra-coated-board"\n' for name in names)


def token_files(folder):
    """Write both tokens, and give the lines of `[http]` that name them."""
    (folder / "token").write_text(TOKEN + "\n")
    (folder / "read-token").write_text(READ_TOKEN + "\n")
    return 'token_file = "token"\nread_token_file = "read-token"\n'


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Http:
    def __init__(self, port, token=None):
        self.port = port
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    @contextmanager
    def open(self, method, path, body=None, headers=None, **query):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            target = f"{path}?{urlencode(query)}" if query else path
            connection.request(method, target, body, self._headers | (headers or {}))
            yield connection.getresponse()

    def ask(self, method, path, body=None, headers=None, **query):
        with self.open(method, path, body, headers, **query) as response:
            return Answer(response.status, response.headers, response.read())

    def get(self, path, headers=None, **query):
        return self.ask("GET", path, None, headers, **query)

    def post(self, path, body=b"", headers=None, **query):
        return self.ask("POST", path, json.dumps(body) if isinstance(body, dict) else body, headers, **query)

    def feed(self, press, sheets):
        for sheet in sheets:
            answer = self.post(f"/api/presses/{press}/sheets", encode_sheet(sheet, binary=True))
            assert answer.json["outcome"] == "judged"


def events_of(response):
    """The name and data of each server-sent event."""
    for line in response:
        if line.startswith(b"event: "):
            yield line[7:].decode().strip(), json.loads(response.readline().removeprefix(b"data: "))
