"""TLS towards the broker."""

import re
import ssl

from adapters.mqtt.settings import MqttSettings
from adapters.secret_files import cause_of, load_certificate
from monitor.errors import InputError

_TOO_LAX = re.compile(
    "does not include key usage|Basic Constraints of CA cert not marked critical|Missing \\w+ Key Identifier"
)


def tls_context(settings: MqttSettings) -> ssl.SSLContext | None:
    """Made anew for each connection, so that renewed certificates are picked up."""
    if not settings.tls:
        return None
    key, trusted = ("cert_file", settings.cert_file) if settings.embedded else ("ca_file", settings.ca_file)
    try:
        context = ssl.create_default_context(cafile=trusted)
    except OSError as error:
        raise InputError(f"mqtt.{key}: {trusted}: {cause_of(error, 'a PEM certificate')}") from None
    if settings.embedded:  # we trust exactly the certificate that we gave it, whatever its name and signer
        context.check_hostname = False
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
    if settings.cert_file:
        load_certificate(context, settings.cert_file, settings.key_file, "mqtt.cert_file")
    return context


def with_remedy(trouble: str) -> str:
    """From 3.13 on, Python holds certificates to RFC 5280, which many that were made by hand do not meet."""
    if not _TOO_LAX.search(trouble):
        return trouble
    return (
        f"{trouble}; this Python needs a CA certificate with basicConstraints=critical,CA:TRUE and "
        "keyUsage=critical,keyCertSign, and key identifiers in the broker's. docs/mqtt.md shows how to renew "
        "them with the same keys"
    )
