"""The linked firmware and its source, through the same day: every number must be the same."""

import json

from support.farm import busy_day, write_farm
from support.simulator import virtual
from tankmass_host.flash import installation
from tankmass_host.journal.download import download_all
from tankmass_host.toolchain.compiler import CORE, compile_sources
from tankmass_host.toolchain.sources import read_source, with_imports


def compile_as_written(named, architecture, libraries):
    sources = {module: read_source(module) for module in with_imports([CORE, "boards", *named])}
    return compile_sources(sources | libraries, architecture)


def day(folder):
    """With a tank of each method. Returns the code's checksum, and all that should be the same."""
    folder.mkdir()
    with virtual(write_farm(folder, tanks=3), seed=5) as (simulator, device):
        simulator.heap_bytes = 1 << 20
        busy_day(simulator, device, rounds=1)
        readings = []
        for fault in (None, "silent", "garbage", "fault", None):
            simulator.plant.player("gauge-2").fault = fault
            for _ in range(6):
                simulator.run_for(1)
                readings += device.read_tanks()
        entries = [
            json.dumps(entry.fields, sort_keys=True)
            for entry in download_all(device).verify().entries
        ]
        about = device.read_device()
    code, settings = about["code_checksum"], about["settings_checksum"]  # which names the code
    return code, readings, [each.replace(code, "").replace(settings, "") for each in entries]


def test_linking_changes_no_register_and_no_entry(tmp_path, monkeypatch):
    linked_code, *linked = day(tmp_path / "linked")
    monkeypatch.setattr(installation, "compile_firmware", compile_as_written)
    plain_code, *plain = day(tmp_path / "plain")
    assert linked_code != plain_code
    assert linked == plain
