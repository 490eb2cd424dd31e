from pathlib import Path

import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from adapters.config.http import HttpSettings
from adapters.web.guard import Guard
from monitor.errors import InputError
from tests.web import TOKEN


@pytest.mark.parametrize(
    ("listen", "address"),
    [("127.0.0.1:9464", ("127.0.0.1", 9464)), ("localhost:0", ("localhost", 0)), ("[::1]:80", ("::1", 80))],
)
def test_loopback_needs_no_token(listen, address):
    assert HttpSettings(listen=listen).address == address


@pytest.mark.parametrize("listen", ["0.0.0.0:9464", "[::]:9464", "192.0.2.1:80", "press.example:80"])
def test_any_other_address_needs_one(listen):
    with pytest.raises(InputError, match="token_file is required"):
        HttpSettings(listen=listen)
    assert HttpSettings(listen=listen, token_file=Path("token")).listen == listen


@pytest.mark.parametrize(
    "listen", ["9464", ":9464", "localhost", "localhost:99999", "http://localhost:1", "a@localhost:1"]
)
def test_a_malformed_address(listen):
    with pytest.raises(InputError, match="expected HOST:PORT"):
        HttpSettings(listen=listen, token_file=Path("token"))


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_token_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "token").write_bytes(f"{TOKEN} \r\n".encode(encoding))
    assert HttpSettings(token_file=tmp_path / "token").read_tokens() == (TOKEN, None)


@pytest.mark.parametrize("text", ["", "hunter2", "hunter2 hunter2 hunter2", "hunter2-hunter2-hunter2\nmore"])
def test_a_poor_token_is_refused_without_being_quoted(tmp_path, text):
    (tmp_path / "token").write_text(text)
    with pytest.raises(InputError, match="expected a token") as refusal:
        HttpSettings(token_file=tmp_path / "token").read_tokens()
    assert "hunter2" not in str(refusal.value).replace(str(tmp_path), "")


def test_the_two_tokens_must_exist_and_differ(tmp_path):
    settings = HttpSettings(token_file=tmp_path / "token", read_token_file=tmp_path / "token")
    with pytest.raises(InputError, match="cannot read the token"):
        settings.read_tokens()
    (tmp_path / "token").write_text(TOKEN)
    with pytest.raises(InputError, match="the same token"):
        settings.read_tokens()


@pytest.mark.parametrize("host", ["other.example", "192.0.2.1", "127.0.0.1.other.example", ""])
def test_without_a_token_only_loopback_names_are_its_own(host):
    with pytest.raises(web.HTTPForbidden):
        Guard(HttpSettings()).check_host(make_mocked_request("GET", "/", {"Host": host}))
