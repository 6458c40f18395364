"""A wrong site file is refused with its key, the cause and the allowed values."""

import re

import pytest

from support.commands import refusal
from support.sites import example_site, set_device
from tankmass_host.errors import RefusalError
from tankmass_host.site.compiled import compile_site


def mistake(path):
    with pytest.raises(RefusalError) as caught:
        compile_site(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"product": '"diesel"'}, ["tank 1 (RVS-1), product", "'diesel'", "'crude'", "'lpg'"]),
        ({"product": None, "prodcut": '"crude"'}, ["prodcut: unknown key; did you mean product?"]),
        ({"method": None}, ["method: this key is required"]),
        ({"method": '"hydrostatic"'}, ["gravity_m_s2 or latitude_deg"]),
        ({"density": "{ kg_m3 = 0.8453, at_c = 20 }"}, ["tank 1", "g/cm³"]),
        ({"density": "{ kg_m3 = nan, at_c = 20 }"}, ["density.kg_m3", "finite"]),
        ({"density": '{ kg_m3 = "845", at_c = 20 }'}, ["density.kg_m3", "'845'", "number"]),
        ({"density": "{ kg_m3 = 845, at = 20 }"}, ["density.at: unknown key", "at_c"]),
        ({"density": "845.3"}, ["density", "table"]),
        ({"density": "{ kg_m3 = 845,3, at_c = 20 }"}, ["line 1", "decimal point"]),
        ({"table": '"absent.csv"'}, ["tank RVS-1, table", "absent.csv"]),
        ({"table": '"C:\\tanks\\x.csv"'}, ["single quotes"]),
        ({"name": '"RVS-2"'}, ["2 of [[tank]] have the name RVS-2"]),
        ({"name": '"' + "Я" * 33 + '"'}, ["32 Cyrillic"]),
        ({"name": '"a\\nb"'}, ["one line"]),
        ({"level": None}, ["either level or ullage"]),
        ({"level": '{ from = "gauge-9.level" }'}, ["level", "gauge-9", "gauge-1, gauge-2"]),
        ({"level": '{ from = "gauge-1.depth" }'}, ["depth", "water"]),
        ({"level": '{ from = "gauge-1.temp1" }'}, ["temperature", "length"]),
        ({"level": '{ from = "gauge-1" }'}, ["level.from", "instrument.channel"]),
        ({"level": '{ from = "gauge-1.water" }'}, ["uses gauge-1.water twice"]),
        ({"level": '{ from = "gauge-1.level", min_mm = 9, max_mm = 5 }'}, ["9 to 5, is empty"]),
        ({"level": '{ from = "gauge-2.level", max_mm = 5 }'}, ["other checks"]),
        ({"thermometers": '[{ from = "gauge-1.temp1", hight_mm = 3 }]'}, ["1, hight_mm", "height"]),
        ({"thermometers": "[]"}, ["give thermometers"]),
        ({"thermometers": '[{ from = "gauge-1.temp1" }, { from = "gauge-1.temp2" }]'}, ["vapour"]),
        ({"alarms": "{ high_mm = 900, high_high_mm = 800 }"}, ["high_mm must be below"]),
    ],
)
def test_a_mistake_in_a_tank(lines, words, tmp_path):
    message = mistake(example_site(tmp_path, **lines))
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"address": 248}, ["device.address", "247"]),
        ({"address": "true"}, ["device.address", "integer"]),
        ({"baud": 19201}, ["device.baud", "19200", "115200"]),
        ({"stop_bits": "true"}, ["device.stop_bits"]),
        ({"adress": 2}, ["did you mean address?"]),
    ],
)
def test_a_mistake_in_the_device(lines, words, tmp_path):
    site = example_site(tmp_path)
    set_device(site, **lines)
    message = mistake(site)
    assert [word for word in words if word not in message] == [], message


def test_two_instruments_at_one_address(tmp_path):
    twin = '\n[[instrument]]\nname = "twin"\nprofile = "keller-30"\nbus = "field"\naddress = 3\n'
    assert "transducer-2 and twin" in mistake(example_site(tmp_path, append=twin))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_it_reads_the_same_however_notepad_saved_it(encoding, tmp_path):
    site = example_site(tmp_path, name='"Резервуар №1"')
    clean = compile_site(site).sections
    site.write_text(site.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert compile_site(site).sections == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "does not exist"), (b"", "is empty"), (b"%PDF-1.7", "PDF"), (b"#" * 2**21, "limit")],
    ids=["missing", "empty", "pdf", "huge"],
)
def test_what_is_not_a_site(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "site.toml").write_bytes(content)
    assert cause in refusal("check", tmp_path / "site.toml")


def test_every_bad_table_is_named_at_once(tmp_path):
    site = example_site(tmp_path)
    (tmp_path / "rvs-1.csv").unlink()
    (tmp_path / "rvs-2.csv").write_text("")
    first, second = mistake(site).splitlines()
    assert re.search("tank RVS-1, table: .*rvs-1.csv does not exist", first)
    assert re.search("tank RVS-2, table: .*rvs-2.csv is empty", second)
