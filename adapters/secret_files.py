"""Files that hold a password, an address or a key. No message ever quotes what they hold."""

import ssl
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path

from monitor.errors import InputError

_MOST_BYTES = 2**16


def read_secret(path: Path, key: str) -> str:
    """`key` is the setting that names the file. An editor's byte order mark and line end are left out."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        encoding = "utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
        secret = data.decode(encoding).rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "not UTF-8 text"
        raise InputError(f"{key}: {path}: {cause}") from None
    if not secret or len(data) > _MOST_BYTES:
        raise InputError(f"{key}: {path} is {'over the limit of 64 KiB' if secret else 'empty'}")
    return secret


def load_certificate(context: ssl.SSLContext, certificate: Path, private_key: Path | None, key: str) -> None:
    try:
        context.load_cert_chain(certificate, private_key, password="")  # never prompt
    except OSError as error:
        files = " and ".join(str(path) for path in (certificate, private_key) if path)
        cause = cause_of(error, "a PEM certificate and its own key, without a passphrase")
        raise InputError(f"{key}: {files}: {cause}") from None


def cause_of(error: OSError, expected: str) -> str:
    return f"expected {expected}" if isinstance(error, ssl.SSLError) else str(error.strerror)
