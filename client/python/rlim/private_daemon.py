"""An rlimd for one client, on a socket pair. It exits when that closes."""

import os
import shutil
import socket
import subprocess
import threading

from .errors import RlimError


def start_private_daemon() -> socket.socket:
    program = shutil.which("rlimd")
    if not program or os.name != "posix":
        raise RlimError("CONNECTION", "no rlimd answers, and there is none on the PATH to start; "
                                      "install it, or give the address of one")
    ours, theirs = socket.socketpair()
    try:
        with theirs:
            # In a session of its own, so that Ctrl-C cancels a call and not the daemon.
            daemon = subprocess.Popen([program, "--private-socket", str(theirs.fileno())],
                                      pass_fds=[theirs.fileno()], stdin=subprocess.DEVNULL,
                                      stdout=subprocess.DEVNULL, start_new_session=True)
    except OSError as cause:
        ours.close()
        raise RlimError("CONNECTION", f"cannot start {program}: {cause}") from None
    threading.Thread(target=daemon.wait, daemon=True).start()
    return ours
