"""VXI-11 in front of a mock instrument: ONC RPC (RFC 5531) with a port mapper of version 2.

The port mapper's port is fixed, so this needs a network namespace of its own; see IN_NAMESPACE.
"""

import contextlib
import fcntl
import socket
import socketserver
import struct
import threading
import time

PORT, PORT_MAPPER, LAST_FRAGMENT = 111, 100000, 0x80000000
GET_PORT, CREATE_LINK, DEVICE_WRITE, DEVICE_READ, DESTROY_LINK = 3, 10, 11, 12, 23
SUCCESS, WRONG_VERSION = 0, 2
END_OF_MESSAGE, IO_TIMEOUT = 4, 15

# A command's prefix that gives it a loopback interface which nobody else can see.
IN_NAMESPACE = ["unshare", "--map-root-user", "--net"]


def start_loopback():
    set_flags, up = 0x8914, 1
    with socket.socket() as handle:
        fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up))


def words(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def opaque(data):
    return words(len(data)) + data + bytes(-len(data) % 4)


def opaque_at(message, offset):
    size, = struct.unpack_from(">I", message, offset)
    return message[offset + 4:offset + 4 + size]


class Vxi11Server(contextlib.ExitStack):
    """Serves the port mapper and the device on one port. `devices` lists the links asked for."""

    def __init__(self, instrument):
        super().__init__()
        self.instrument, self.devices, self.open_links, self.output = instrument, [], 0, b""
        device = self

        class Stream(socketserver.StreamRequestHandler):
            def handle(self):
                with contextlib.suppress(ConnectionError):
                    while mark := self.rfile.read(4):
                        size = struct.unpack(">I", mark)[0] & ~LAST_FRAGMENT
                        reply = device.reply_to(self.rfile.read(size))
                        self.wfile.write(words(LAST_FRAGMENT | len(reply)) + reply)

        class Datagram(socketserver.DatagramRequestHandler):
            def handle(self):
                self.wfile.write(device.reply_to(self.rfile.read()))

        for kind, handler in ((socketserver.ThreadingTCPServer, Stream),
                              (socketserver.ThreadingUDPServer, Datagram)):
            server = self.enter_context(kind(("127.0.0.1", PORT), handler))
            self.callback(server.shutdown)
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()

    def reply_to(self, call):
        xid, _, _, program, version, procedure = struct.unpack_from(">6I", call)
        arguments = call[24:]
        for _ in ("credential", "verifier"):
            arguments = arguments[4 + len(opaque(opaque_at(arguments, 4))):]
        accepted = words(xid, 1, 0, 0, 0)
        if program == PORT_MAPPER and version != 2:
            return accepted + words(WRONG_VERSION, 2, 2)
        return accepted + words(SUCCESS) + self.run(program, procedure, arguments)

    def run(self, program, procedure, arguments):
        if program == PORT_MAPPER:
            return words(PORT) if procedure == GET_PORT else b""
        if procedure == CREATE_LINK:
            self.devices.append(opaque_at(arguments, 12).decode())
            self.open_links += 1
            return words(0, 1, 0, 1 << 16)
        if procedure == DEVICE_WRITE:
            line = opaque_at(arguments, 16)
            # The end of a message is marked, so the reply needs no line end.
            self.output = self.instrument.answer(line.decode()).strip().encode()
            return words(0, len(line))
        if procedure == DEVICE_READ:
            data, self.output = self.output, b""
            if not data:
                time.sleep(struct.unpack_from(">I", arguments, 8)[0] / 1000)
            return words(0 if data else IO_TIMEOUT, END_OF_MESSAGE) + opaque(data)
        self.open_links -= procedure == DESTROY_LINK
        return words(0)
