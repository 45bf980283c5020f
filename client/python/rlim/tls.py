"""Encrypted connections, with the certificate and the host's name checked."""

import socket
import ssl
from typing import Optional

from .errors import RlimError

TLS_PREFIX = "tls://"
TLS_ALERT = 21  # the first byte of such a record
# OpenSSL's numbers, which older Pythons do not name.
_PARTIAL_CHAIN = 0x80000
_WRONG_HOST = (62, 64)
_WRONG_DATE = (9, 10)


def is_encrypted(address: str) -> bool:
    return address.lower().startswith(TLS_PREFIX)


def _context(ca_file: Optional[str]) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    # So that the daemon's own certificate will do, whoever signed it.
    context.verify_flags |= _PARTIAL_CHAIN
    try:
        if ca_file:
            context.load_verify_locations(ca_file)
        else:
            context.load_default_certs()
    except OSError as cause:
        raise RlimError("INVALID", f"cannot read the CA file {ca_file}: {cause}") from None
    return context


def _explain(cause: ssl.SSLError) -> tuple[str, str]:
    if isinstance(cause, ssl.SSLCertVerificationError):
        if cause.verify_code in _WRONG_HOST:
            return "CONNECTION", ("its certificate is for another host; use a name that the "
                                  "certificate holds")
        if cause.verify_code in _WRONG_DATE:
            return "CONNECTION", f"its {cause.verify_message}, by this machine's clock"
        return "CONNECTION", (f"its certificate is not trusted ({cause.verify_message}); give the "
                              "right one as ca_file or RLIM_CA_FILE")
    if cause.reason in ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"):
        return "CONNECTION", ("it answers in plain text, without TLS; check the port, or leave "
                              f"{TLS_PREFIX} out")
    if cause.reason == "TLSV1_ALERT_INTERNAL_ERROR":
        return "BUSY", "it has no room for another connection; try again later"
    return "CONNECTION", f"the TLS handshake failed: {cause}"


def encrypt(opened: socket.socket, address: str, host: str,
            ca_file: Optional[str]) -> ssl.SSLSocket:
    """Takes over the socket, also if it fails."""
    with opened:
        try:
            return _context(ca_file).wrap_socket(opened, server_hostname=host)
        except ssl.SSLError as cause:
            code, reason = _explain(cause)
            raise RlimError(code, f"cannot connect to {address}: {reason}") from cause


def has_news(encrypted: ssl.SSLSocket) -> bool:
    """Whether the peer has sent something or closed. What TLS sends by itself does not count."""
    encrypted.setblocking(False)
    try:
        encrypted.recv(1)
    except (ssl.SSLWantReadError, ssl.SSLWantWriteError):
        return False
    except OSError:
        pass
    return True
