"""The commands of docs/commissioning.md, as written, against a bare simulated board."""

import re
import shlex

import openpyxl

from support.commands import refusal, run
from support.flashing import checksum
from support.needs import ROOT
from support.simulator import sim, tank_when, wait_for
from support.sites import edit_site
from tankmass_host.simulator.processor import pc_installation
from tankmass_host.site.compiled import compile_site

PAGE = (ROOT / "docs/commissioning.md").read_text(encoding="utf-8")


def write_certificate(path):
    """An upright cylinder of 100 L a millimetre."""
    workbook = openpyxl.Workbook()
    workbook.active.append(["Уровень, см", "Вместимость, м3"])
    for level_cm in range(0, 1201, 5):
        workbook.active.append([level_cm, level_cm])
    workbook.save(path)


def follow(step, folder, ports):
    """Do what the step's blocks say. Returns what its commands print."""
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", step, re.DOTALL):
        for line in block.splitlines():
            if language == "toml":
                edit_site(folder / "farm/site.toml", **dict([line.split(" = ", 1)]))
                continue
            program, *arguments = (ports.get(word, word) for word in shlex.split(line))
            result = run(*arguments, cwd=folder)
            assert (program, result.returncode) == ("tankmass", 0), (line, result.stderr)
            printed += result.stdout
    return printed


def test_the_walkthrough_ends_in_a_sealed_device_with_the_certificate_s_mass(tmp_path):
    steps = dict(enumerate(re.split(r"\n\*\*\d\. ", PAGE)))
    assert len(steps) == 9
    site = tmp_path / "farm/site.toml"
    follow(steps[2], tmp_path, {})
    write_certificate(site.with_name("certificate.xlsx"))
    follow(steps[3], tmp_path, {})

    with sim(site, "--bare", "--level-mm", 5000) as simulator:
        ports = {"/dev/ttyACM0": simulator.repl, "/dev/ttyUSB0": simulator.modbus}
        follow(steps[4] + steps[5], tmp_path, ports)
        with simulator.device() as device:
            tank_when(device, 1)
        assert re.search(r"R-12 .* 419 100 ", follow(steps[6], tmp_path, ports))  # 500 m³ × 838.2
        assert "tank R-12: alarms" in follow(steps[7], tmp_path, ports)
        simulator.control("seal closed")
        with simulator.device() as device:
            wait_for(lambda: "seal_closed" in device.read_device()["flags"])
        report = follow(steps[8], tmp_path, ports)
        assert "seal is closed" in refusal("flash", site, "--port", simulator.repl)

    kept = pc_installation(compile_site(tmp_path / "as-sealed/site.toml"))
    for expected in ("The seal is closed.", kept.code_checksum, checksum(kept.site)):
        assert expected in report
