#!/usr/bin/env python3
"""A PID controller for a hilbench plant, with the gains of the Linix.

docs/own-controller.md defines the frame.
"""

import argparse
import socket
import struct

HEADER = struct.Struct("<2sBBIQq")  # magic, type, count, session, sequence, time_ns
SAMPLE, COMMAND = 1, 2


class Controller:
    """Put your own control law here. The gains are per sample, for a period of 10 ms."""

    P, I, D, LIMIT = 9, 0.00001, 85, 0.6

    def __init__(self):
        self.sum = self.last = 0.0

    def step(self, setpoint, measured, *other_outputs):
        """Returns one value for each input of the plant."""
        e = setpoint - measured
        self.sum += e
        u = self.P * e + self.D * (e - self.last) + self.I * self.sum
        self.last = e
        return [max(-self.LIMIT, min(self.LIMIT, u))]


def serve(sock):
    controller, current, newest = None, None, 0
    while True:
        try:
            frame, plant = sock.recvfrom(2048)
        except ConnectionResetError:  # Windows reports here that a plant has gone
            continue
        if len(frame) < HEADER.size:
            continue
        magic, kind, count, session, sequence, time_ns = HEADER.unpack_from(frame)
        if magic != b"HB" or kind != SAMPLE or count < 2 or len(frame) < HEADER.size + 8 * count:
            continue
        if session != current or sequence == 0:  # a new run begins at rest
            controller, current = Controller(), session
        elif sequence <= newest:  # overtaken by a newer sample
            continue
        newest = sequence

        command = controller.step(*struct.unpack_from(f"<{count}d", frame, HEADER.size))
        header = HEADER.pack(b"HB", COMMAND, len(command), session, sequence, time_ns)
        sock.sendto(header + struct.pack(f"<{len(command)}d", *command), plant)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("port", nargs="?", type=int, default=9000)
    parser.add_argument("address", nargs="?", default="127.0.0.1")
    args = parser.parse_args()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        try:
            sock.bind((args.address, args.port))
        except (OSError, OverflowError) as error:
            raise SystemExit(f"listen on {args.address}:{args.port}: {error}") from None
        print("listening on %s:%d" % sock.getsockname(), flush=True)
        try:
            serve(sock)
        except KeyboardInterrupt:
            pass


if __name__ == "__main__":
    main()
