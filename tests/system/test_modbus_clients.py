"""Two independent clients, pymodbus and mbpoll, against the running firmware."""

import re
import struct
import subprocess
import time
from contextlib import contextmanager

import pytest
import serial
from pymodbus.client import ModbusSerialClient

from device.modbus_line import READ, framed
from support import needs
from support.simulator import sim, wait_for
from support.sites import example_site, set_device
from tankmass import __version__

TIMEOUT_S = 10
CYCLE, LEVEL, GROSS_MASS, LEVEL_FLOAT, DENSITY = 1000, 1004, 1022, 1104, 1200
INVALID = -0x80000000
ORDER_REPLY = framed("01 04 04 01 02 03 04")


@contextmanager
def running(folder, **device):
    site = example_site(folder)
    set_device(site, name='"Нефтебаза 4"', **device)
    with sim(site, "--level-mm", 5000.5, "--water-mm", 0, "--temp-c", 15) as simulator:
        yield simulator.modbus


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with running(tmp_path_factory.mktemp("site")) as path:
        yield path


@pytest.fixture
def client(port):
    # A pseudo-terminal has no parity.
    with ModbusSerialClient(port, baudrate=19200, timeout=TIMEOUT_S, retries=0) as modbus:
        yield modbus


@pytest.fixture
def line(port):
    with serial.Serial(port, 19200, timeout=TIMEOUT_S) as opened:
        yield opened


def rearranged(data, order):
    """Each of the four orders is its own inverse."""
    return bytes(data[at + "ABCD".index(byte)] for at in range(0, len(data), 4) for byte in order)


def read(client, address, layout, order="ABCD"):
    registers = client.read_input_registers(address, count=2 * len(layout)).registers
    data = struct.pack(f">{len(registers)}H", *registers)
    return struct.unpack(">" + layout, rearranged(data, order))


def as_registers(values, order="ABCD"):
    data = rearranged(struct.pack(f">{len(values)}i", *values), order)
    return list(struct.unpack(f">{2 * len(values)}H", data))


def mbpoll(port, *options, write=()):
    # Without `-m rtu`, mbpoll takes a pseudo-terminal's path for a host's name.
    line_options = ["-m", "rtu", "-P", "none", "-0", "-1", "-o", TIMEOUT_S]
    command = [needs.program("mbpoll"), *line_options, *options, port]
    result = subprocess.run(
        [*map(str, [*command, *write])], capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def mbpoll_values(port, *options):
    return re.findall(r"^\[\d+\]:\s+(\S+)", mbpoll(port, *options), re.MULTILINE)


@pytest.mark.parametrize("order", ["ABCD", "CDAB", "BADC", "DCBA"])
def test_each_client_reads_what_the_other_wrote(order, tmp_path):
    with running(tmp_path, byte_order=f'"{order}"') as port:
        with ModbusSerialClient(port, baudrate=19200, timeout=TIMEOUT_S, retries=0) as client:
            assert read(client, 0, "if", order) == (0x01020304, pytest.approx(1234.5678))
            wait_for(lambda: read(client, GROSS_MASS, "i", order) != (INVALID,))
            assert read(client, LEVEL, "i", order) == (50005,)
            assert read(client, LEVEL_FLOAT, "f", order) == (5000.5,)
            assert not client.write_registers(
                DENSITY, as_registers([851_200, -525], order)
            ).isError()

        registers = mbpoll_values(port, "-t", "4:hex", "-r", DENSITY, "-c", 4)
        assert [int(each, 16) for each in registers] == as_registers([851_200, -525], order)
        if order in ("ABCD", "CDAB"):  # mbpoll swaps words, but not bytes
            big = ["-B"] if order == "ABCD" else []
            assert mbpoll_values(port, *big, "-t", "3:int", "-r", 0) == [str(0x01020304)]
            assert mbpoll_values(port, *big, "-t", "3:float", "-r", 2) == ["1234.57"]
            mbpoll(port, *big, "-t", "4:int", "-r", DENSITY, write=[839_900, 2150])
        else:
            written = map(hex, as_registers([839_900, 2150], order))
            mbpoll(port, "-t", "4:hex", "-r", DENSITY, write=written)

        with ModbusSerialClient(port, baudrate=19200, timeout=TIMEOUT_S, retries=0) as client:
            assert read(client, DENSITY, "ii", order) == (839_900, 2150)


def test_refused_writes_change_nothing(client):
    before = read(client, DENSITY, "ii")
    good = as_registers([850_000, 1500])
    codes = [
        client.write_register(DENSITY, 12).exception_code,
        client.write_registers(DENSITY, good[:3]).exception_code,
        client.write_registers(DENSITY + 1, good[1:]).exception_code,
        client.write_registers(GROSS_MASS, good[:2]).exception_code,
        client.write_registers(DENSITY, as_registers([85_000, 1500])).exception_code,
        client.readwrite_registers(
            read_address=900, read_count=2, write_address=DENSITY, values=good
        ).exception_code,
        client.read_coils(0, count=11).exception_code,
    ]
    assert codes == [2, 2, 2, 2, 3, 2, 1]
    assert read(client, DENSITY, "ii") == before


def test_a_write_with_its_read_and_a_broadcast(client):
    written = as_registers([842_000, 1800])
    reply = client.readwrite_registers(
        read_address=DENSITY, read_count=4, write_address=DENSITY, values=written
    )
    assert reply.registers == written
    broadcast = as_registers([843_000, 1900])
    client.write_registers(DENSITY, broadcast, device_id=0, no_response_expected=True)
    assert read(client, DENSITY, "ii") == (843_000, 1900)


def test_diagnostics(client):
    assert client.diag_query_data(b"\xa5\x37").message == b"\xa5\x37"
    assert not client.diag_clear_counters().isError()
    assert client.read_holding_registers(999, count=2).exception_code == 2
    assert client.diag_read_bus_exception_error_count().message == 1
    assert client.diag_read_bus_message_count().message == 3
    assert client.diag_read_bus_comm_error_count().message == 0


def test_identification_by_pymodbus(client):
    assert client.read_device_information(read_code=2).information == {
        0: b"tankmass",
        1: b"tankmass",
        2: __version__.encode(),
        6: "Нефтебаза 4".encode(),
    }
    assert f"tankmass {__version__}".encode() in client.report_device_id().identifier


def test_identification_by_mbpoll(port):
    report = mbpoll(port, "-u")
    assert re.search(r"Status\s*: On", report)
    assert f"tankmass {__version__}" in report


def test_polling_while_it_measures(client):
    """No request times out, and a cycle's count always comes with that cycle's mass."""
    masses = {}
    deadline_s = time.monotonic() + 60
    while len(masses) < 4:
        assert time.monotonic() < deadline_s
        values = read(client, 2000, "i" * 62)
        assert masses.setdefault(values[0], values[11]) == values[11]


def test_a_shared_line(line):
    neighbours = framed("02 03 00 00 00 05") + framed(b"\x02\x03\x0a" + READ + b"\0\0")
    line.write(neighbours + b"\0" + READ)
    assert line.read(9) == ORDER_REPLY
    line.write(b"\x55\xaa\x13" + neighbours + READ)
    assert line.read(9) == ORDER_REPLY
    loopback = framed("01 08 00 00 A5 37")
    line.write(loopback)
    assert line.read(8) == loopback  # so nothing else was answered
