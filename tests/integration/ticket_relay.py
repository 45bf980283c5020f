"""Peers that send tickets and new keys. Python's ssl can do neither, so this calls OpenSSL."""
import ctypes
import ctypes.util
import socket
import threading

from harness import frame, framed

LIBRARY = ctypes.CDLL(ctypes.util.find_library("ssl"))
PEM = 1


def call(name, *arguments, returns=ctypes.c_int):
    function = LIBRARY[name]
    function.restype = returns
    result = function(*arguments)
    return ctypes.c_void_p(result) if returns is ctypes.c_void_p else result


def answers_after_new_keys(connected, updates):
    context = call("SSL_CTX_new", call("TLS_client_method", returns=ctypes.c_void_p),
                   returns=ctypes.c_void_p)
    ssl, ping = call("SSL_new", context, returns=ctypes.c_void_p), frame(id=1, ping={})
    connected.setblocking(True)
    call("SSL_set_fd", ssl, connected.fileno())
    assert call("SSL_connect", ssl) == 1
    for _ in range(updates):
        call("SSL_key_update", ssl, 1)
        call("SSL_do_handshake", ssl)
    call("SSL_write", ssl, ping, len(ping))
    answered = call("SSL_read", ssl, ctypes.create_string_buffer(9), 9) > 0
    call("ERR_clear_error")
    return answered


class TicketRelay:
    """A proxy for one connection. It sends both after every reply, while its client is idle."""

    def __init__(self, daemon, directory):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tls://127.0.0.1:{self.listener.getsockname()[1]}"
        self.extras = threading.Semaphore(0)
        self.context = call("SSL_CTX_new", call("TLS_server_method", returns=ctypes.c_void_p),
                            returns=ctypes.c_void_p)
        call("SSL_CTX_use_certificate_file", self.context, bytes(directory / "certificate.pem"),
             PEM)
        call("SSL_CTX_use_PrivateKey_file", self.context, bytes(directory / "key.pem"), PEM)
        threading.Thread(target=self.serve, args=[daemon], daemon=True).start()

    def read(self, ssl, size):
        data, piece = b"", ctypes.create_string_buffer(size)
        while len(data) < size and (got := call("SSL_read", ssl, piece, size - len(data))) > 0:
            data += piece.raw[:got]
        return data

    def serve(self, daemon):
        with self.listener, self.listener.accept()[0] as peer, daemon.wire() as wire:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            ssl = call("SSL_new", self.context, returns=ctypes.c_void_p)
            call("SSL_set_fd", ssl, peer.fileno())
            call("SSL_accept", ssl)
            while header := self.read(ssl, 4):
                wire.send(header + self.read(ssl, int.from_bytes(header, "big")))
                reply = framed(wire.receive_bytes())
                call("SSL_write", ssl, reply, len(reply))
                for extra in ("SSL_new_session_ticket", ssl), ("SSL_key_update", ssl, 1):
                    if call(*extra) != 1 or call("SSL_do_handshake", ssl) != 1:
                        return
                self.extras.release()
