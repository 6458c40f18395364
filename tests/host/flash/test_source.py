"""A site's stored source gives back a folder with the same settings."""

import shutil

import pytest

from support.flashing import quick_site, with_new_table
from support.needs import ROOT
from support.sites import edit_site
from tankmass_host.errors import RefusalError
from tankmass_host.flash.backup import write_folder
from tankmass_host.flash.source import source_files, stored_source
from tankmass_host.site.compiled import compile_site
from tankmass_host.site.profiles import SHIPPED

SAMPLE = (ROOT / "tests/samples/source-v1.tms").read_bytes()


def read_back(site, folder):
    compiled = compile_site(site)
    files = source_files(stored_source(compiled), [table.packed for table in compiled.tables])
    copy = write_folder(folder, files)
    assert compile_site(copy).sections == compiled.sections
    return copy


def test_tables_options_profiles_and_comments_survive(tmp_path):
    site = with_new_table(quick_site(tmp_path / "site"), r"..\Таблицы\rvs-2.csv")
    edit_site(
        site,
        table_level_unit='"mm"  # as certified',
        table_corrections="[\n  { level_mm = 100, volume_l = 10001 },  # a typo\n]",
    )
    (site.parent / "own").mkdir()
    shutil.copy(SHIPPED / "keller-30.toml", site.parent / "own/site.toml")
    text = site.read_text(encoding="utf-8").replace('"keller-30"', '"own/site.toml"')
    site.write_text(text, encoding="utf-16")

    copy = read_back(site, tmp_path / "copy")
    names = sorted(path.name for path in copy.parent.iterdir())
    assert names == ["rvs-2-2.tmt", "rvs-2.tmt", "site-2.toml", "site.toml"]
    for comment in ("# as certified", "# a typo", "# 19200 baud", "Таблицы"):
        assert comment in copy.read_text(encoding="utf-8")
    assert read_back(copy, tmp_path / "again").read_bytes() == copy.read_bytes()


def test_the_frozen_sample_opens():
    files = source_files(SAMPLE, [b"packed"])
    assert files.keys() == {"site.toml", "rvs-1.tmt", "gauge.toml"}
    assert "# Резервуар 1" in files["site.toml"].decode()
    assert files["gauge.toml"] == b'title = "Gauge"\n'


@pytest.mark.parametrize(
    ("stored", "message"),
    [(SAMPLE.replace(b"source 1", b"source 2"), "format 2.*upgrade"), (SAMPLE[:-9], "damaged")],
)
def test_a_newer_or_damaged_source_is_named(stored, message):
    with pytest.raises(RefusalError, match=message):
        source_files(stored, [b"packed"])


def test_a_source_over_the_limit_is_refused(tmp_path):
    site = quick_site(tmp_path)
    edit_site(site, append="# a long comment\n" * 8000)
    with pytest.raises(RefusalError, match="up to 128 KB"):
        stored_source(compile_site(site))


def test_a_folder_in_use_is_never_overwritten(tmp_path):
    site = quick_site(tmp_path)
    with pytest.raises(RefusalError, match="not an empty folder"):
        write_folder(tmp_path, {site.name: b""})
    assert site.read_bytes()
