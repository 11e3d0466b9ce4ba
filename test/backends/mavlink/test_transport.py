"""Real sockets on loopback and a pseudo-terminal, each opened by the test."""

import os
import socket
import time

import pytest

from musm_planner.backends.mavlink.protocol.transport import Address, Connection, parse_address
from musm_planner.backends.mavlink.vehicle import MavlinkVehicle
from musm_planner.mission.vehicle import Action
from musm_planner.model.errors import InputError
from support.mavlink import FIELD, SETTINGS, Bench, free_port


def read_some(connection, now=0.0):
    deadline = time.monotonic() + 20
    while not (data := connection.read(now)):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return data


def test_addresses():
    assert parse_address("udpin://127.0.0.1:14540") == Address("udpin", "127.0.0.1", 14540)
    by_path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1"
    assert parse_address(f"serial:{by_path}:921600") == Address("serial", by_path, 921600)


@pytest.mark.parametrize("text", ["", "udp:127.0.0.1:1", "tcp:127.0.0.1", "tcp:127.0.0.1:70000", "serial:/dev/x:0"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="connection"):
        parse_address(text)


def test_a_flight_over_udp():
    port = free_port()
    autopilot, companion = (Connection(Address(scheme, "127.0.0.1", port)) for scheme in ("udpout", "udpin"))
    bench = Bench()
    bench.vehicle = MavlinkVehicle(FIELD, "uav1", companion, SETTINGS)
    step = bench.unit.step

    def step_through_sockets(seconds):
        bench.unit.receive(autopilot.read(bench.now))
        step(seconds)
        for frame in bench.unit.transmit():
            autopilot.write(frame)

    bench.unit.step = step_through_sockets
    bench.start().do(Action.LAND, (30, 0))
    assert bench.body.position.x == pytest.approx(30, abs=1)
    autopilot.close()
    companion.close()


def test_a_port_that_is_taken_is_named():
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        connection = Connection(Address("udpin", *holder.getsockname()))
        problem = MavlinkVehicle(FIELD, "uav1", connection, SETTINGS).telemetry(0).problem
    assert "Address already in use" in problem


def test_tcp_waits_for_the_autopilot_and_reconnects_after_its_restart():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(20)
        connection = Connection(Address("tcp", *server.getsockname()))
        now = 0.0
        for greeting in (b"first boot", b"second boot"):
            while not connection.fault:
                assert connection.read(now) == b""
            server.listen()
            now += 2
            connection.read(now)
            peer, _ = server.accept()
            with peer:
                peer.sendall(greeting)
                assert read_some(connection, now) == greeting
                connection.write(b"command")
                assert peer.recv(100) == b"command"
        connection.close()


def test_a_serial_port_comes_back_after_it_was_unplugged(tmp_path):
    device = tmp_path / "ttyACM0"
    connection = Connection(parse_address(f"serial:{device}:921600"))
    for now in (10.0, 20.0):
        assert connection.read(now - 5) == b""
        assert "ttyACM0" in connection.fault
        autopilot, port = os.openpty()
        device.symlink_to(os.ttyname(port))
        connection.read(now)
        os.write(autopilot, b"\xfd\r\n\x11")
        assert read_some(connection, now) == b"\xfd\r\n\x11"
        connection.write(b"\xfd\n")
        assert os.read(autopilot, 100) == b"\xfd\n"
        for _ in range(2000):  # Far more than the port holds, with nobody reading: it must not block.
            connection.write(bytes(280))
        os.close(autopilot)
        os.close(port)
        device.unlink()
    connection.close()
