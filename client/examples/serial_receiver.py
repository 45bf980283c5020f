"""Reads a sensor's serial port on any laptop, and has a lab's rlimd find the messages in it.

Usage: python serial_receiver.py COM3 --slot 0.5 --server tls://lab-server:7547
           --ca-file rlim-certificate.pem --token-file rlim-token
It needs the packages rlim and pyserial. Ctrl-C ends it.
"""
import argparse
import sys

import serial

import rlim


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port")
    parser.add_argument("--slot", type=float, required=True, help="in seconds")
    parser.add_argument("--baud", type=int, default=115200)
    parser.add_argument("--server")
    parser.add_argument("--token-file")
    parser.add_argument("--ca-file")
    options = parser.parse_args()

    with serial.Serial(options.port, options.baud, timeout=0.2) as port, \
            rlim.Client(options.server, token_file=options.token_file,
                        ca_file=options.ca_file) as client, \
            client.open_receive(slot=options.slot, source="port") as stream:
        print("listening", file=sys.stderr, flush=True)
        while True:
            reply = stream.push_text(port.read(4096))
            sys.stdout.buffer.write(reply.data)
            sys.stdout.flush()
            for frame in reply.frames:
                print(f"frame at {frame.time:.1f} s: {frame.status}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (rlim.RlimError, serial.SerialException) as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        pass
