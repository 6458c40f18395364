import json

import pytest
from typer.testing import CliRunner

from tankmass_host.cli.main import build_app
from tankmass_host.errors import RefusalError


class Commands:
    """`tankmass`, run in this process on a line of words."""

    def _invoke(self, line):
        words = line.split()
        return CliRunner().invoke(build_app(words[0]), words)

    def text(self, line):
        result = self._invoke(line)
        assert result.exit_code == 0, (result.output, result.exception)
        return result.stdout

    def json(self, line):
        return json.loads(self.text(f"{line} --json"))

    def steps(self, line):
        """Each step's value and formula, by its name. Both languages must have words for all."""
        steps = self.json(f"{line} --steps")["steps"]
        for language in ("en", "ru"):
            assert len(self.text(f"{line} --steps --language {language}").splitlines()) > len(steps)
        return {step["name"]: (step["value"], step["formula"]) for step in steps}

    def refusal(self, line):
        error = self._invoke(line).exception
        assert isinstance(error, RefusalError), error
        return str(error)

    def misuse(self, line):
        result = self._invoke(line)
        assert result.exit_code == 2, (result.output, result.exception)
        return result.stderr


@pytest.fixture
def tankmass():
    return Commands()


@pytest.fixture(autouse=True)
def _tables(tmp_path, monkeypatch):
    """An upright tank of 1000 m², and a small one of 30 m²."""
    (tmp_path / "large.csv").write_text("level_mm,volume_l\n0,0\n18000,18000000\n")
    (tmp_path / "small.csv").write_text("level_mm,volume_l\n0,0\n3000,90000\n")
    monkeypatch.chdir(tmp_path)
