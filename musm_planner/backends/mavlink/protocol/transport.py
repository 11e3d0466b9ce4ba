"""Bytes to and from an autopilot over UDP, TCP or a serial port.

pymavlink's own connections sleep while they reconnect. These never block, because the executor that calls them also
guards the battery, and they reopen by themselves, because a battery swap takes the autopilot's port away.
"""

import errno
import os
import re
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from musm_planner.model.errors import InputError

_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD"
_READ_SIZE = 65536
_REOPEN_PERIOD = 1.0


@dataclass(frozen=True)
class Address:
    """Where an autopilot is. For a serial port, `place` is the device and `number` the baud rate."""

    scheme: str
    place: str
    number: int

    def __str__(self) -> str:
        return f"{self.scheme}:{self.place}:{self.number}"


def parse_address(text: str) -> Address:
    """Read an address such as `udpin:127.0.0.1:14540`. MAVSDK's `udpin://…` spelling is taken too."""
    match = re.fullmatch(r"(udpin|udpout|tcp|serial):(?://)?(.+):([0-9]{1,8})", text.strip())
    if match is None:
        raise InputError(f"cannot read the connection {text!r}: write {_FORMS}")
    address = Address(match[1], match[2], int(match[3]))
    if address.scheme != "serial" and not 0 < address.number < 65536:
        raise InputError(f"the connection {text!r} needs a port from 1 to 65535")
    if address.number == 0:
        raise InputError(f"the connection {text!r} needs a baud rate, such as 921600")
    return address


class Transport(Protocol):
    """A lossy pipe to one autopilot."""

    @property
    def fault(self) -> str:
        """Why the pipe is down, or nothing."""

    def read(self, now: float) -> bytes:
        """Whatever has arrived."""

    def write(self, frame: bytes) -> None:
        """Send one frame, or drop it."""


class _Port(Protocol):
    """An open port. Its methods raise OSError when it breaks."""

    def read(self, size: int, /) -> bytes: ...
    def write(self, frame: bytes, /) -> object: ...
    def close(self) -> None: ...


class Connection:
    """The transport to an address."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._open = _opener(address)
        self._port: _Port | None = None
        self._opened_at: float | None = None
        self.fault = ""

    def read(self, now: float) -> bytes:
        """Whatever has arrived, opening the port first if it is down."""
        try:
            if self._port is None:
                if self._opened_at is not None and 0 <= now - self._opened_at < _REOPEN_PERIOD:
                    return b""
                self._opened_at = now
                self._port = self._open()
            data = self._port.read(_READ_SIZE)
        except (OSError, ValueError) as error:  # pyserial raises the second for a baud rate that the port lacks.
            self._break(error)
            return b""
        if data:
            self.fault = ""
        return data

    def write(self, frame: bytes) -> None:
        """Send one frame. It is dropped if the port is down or full; commands are retried anyway."""
        if self._port is not None:
            try:
                with suppress(BlockingIOError):
                    self._port.write(frame)
            except OSError as error:
                self._break(error)

    def close(self) -> None:
        """Release the port."""
        if self._port is not None:
            self._port.close()
            self._port = None

    def _break(self, error: Exception) -> None:
        self.fault = f"{self._address}: {getattr(error, 'strerror', None) or error}"
        self.close()


def _opener(address: Address) -> Callable[[], _Port]:
    if address.scheme == "serial":
        try:
            import serial
        except ImportError as error:
            raise InputError(f"{address} needs pyserial: pip install pyserial") from error
        return lambda: _SerialPort(serial.Serial(address.place, address.number, timeout=0, exclusive=True))
    try:  # A name lookup can block, so it is done once, before the flight.
        endpoint = (socket.gethostbyname(address.place), address.number)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot find the host of the connection {address}: {error}") from error
    if address.scheme == "tcp":
        return lambda: _TcpPort(endpoint)
    return lambda: _UdpPort(endpoint, listen=address.scheme == "udpin")


class _UdpPort:
    """Sends to a fixed peer, or listens and answers the few peers that it heard last."""

    _MOST_PEERS = 8

    def __init__(self, endpoint: tuple[str, int], *, listen: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._listening = listen
        self._peers = [] if listen else [endpoint]
        try:
            (self._socket.bind if listen else self._socket.connect)(endpoint)
        except OSError:
            self.close()
            raise

    def read(self, size: int) -> bytes:
        data = bytearray()
        with suppress(BlockingIOError, ConnectionRefusedError):
            while len(data) < size:
                datagram, peer = self._socket.recvfrom(size)
                data += datagram
                if self._listening and peer not in self._peers:
                    self._peers = [peer, *self._peers][: self._MOST_PEERS]
        return bytes(data)

    def write(self, frame: bytes) -> None:
        for peer in self._peers:
            with suppress(ConnectionRefusedError):
                self._socket.sendto(frame, peer)

    def close(self) -> None:
        self._socket.close()


class _TcpPort:
    def __init__(self, endpoint: tuple[str, int]) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.connect_ex(endpoint)  # A failure shows at the next read or write.

    def read(self, size: int) -> bytes:
        try:
            data = self._socket.recv(size)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError(errno.ECONNRESET, "closed by the other end")
        return data

    def write(self, frame: bytes) -> None:
        self._socket.send(frame)

    def close(self) -> None:
        self._socket.close()


class _Device(_Port, Protocol):
    def fileno(self) -> int: ...


class _SerialPort:
    def __init__(self, device: _Device) -> None:
        self._device = device
        self.read = device.read
        self.close = device.close

    def write(self, frame: bytes) -> None:
        # pyserial's own write spins while the output buffer is full.
        os.write(self._device.fileno(), frame)
