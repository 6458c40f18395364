"""The farm's tanks at their busiest, in the heaps that docs/budget.md states for them."""

import pytest

from bench import budget
from support.farm import LEAST_HEAP_KB, TANKS, TANKS_IN_BUDGET, busy_day, write_farm
from support.simulator import virtual
from support.sites import example_site
from tankmass.modbus.protocol import DEVICE_FAILURE
from tankmass_host.simulator import flash_image


@pytest.mark.parametrize(("tanks", "heap_kb"), [(TANKS_IN_BUDGET, 110), (TANKS, LEAST_HEAP_KB)])
def test_the_farm_works_in_its_heap(tanks, heap_kb, tmp_path):
    with virtual(write_farm(tmp_path, tanks)) as (simulator, device):
        simulator.heap_bytes = heap_kb * 1024
        busy_day(simulator, device)
        before = [tank["cycle"] for tank in device.read_tanks()]
        simulator.run_for(50)
        turned = [tank["cycle"] - before[at] for at, tank in enumerate(device.read_tanks())]
    assert turned == [pytest.approx(50, abs=1)] * tanks


def test_a_site_gets_the_budget_if_it_is_surely_within_it_and_else_its_boards_heap(tmp_path):
    (tmp_path / "farm").mkdir()
    for site, heap_kb in ((example_site(tmp_path), 110), (write_farm(tmp_path / "farm"), 235)):
        with virtual(site) as (simulator, _):
            assert simulator.heap_bytes == heap_kb * 1024


def test_a_damaged_page_never_runs(tmp_path):
    with virtual(example_site(tmp_path)) as (simulator, _):
        report_server_id = b"\x01\x11\xc0\x2c"
        simulator.run_for(2)
        assert simulator.exchange(report_server_id)[3:5] == b"T\xff"
        simulator.cut_power()
        with flash_image.opened(simulator.image) as volume:
            for folder, _, names in volume.walk("/code"):
                for path in (f"{folder}/{name}" for name in names if name.startswith("p")):
                    if b"T\xff\0" in (code := flash_image.read(volume, path)):
                        flash_image.write(volume, path, code.replace(b"T\xff\0", b"U\xff\0"))
        simulator.run_for(2)
        assert simulator.exchange(report_server_id)[1:3] == bytes((0x91, DEVICE_FAILURE))


def test_the_benchmark_meets_every_kind_of_step():
    assert all(figure > 0 for figure in budget.measure(duration_s=6).values())
