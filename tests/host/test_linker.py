"""A linked program must do what its source does. CPython, running both, is the judge."""

import subprocess
import sys
import textwrap

import pytest

from tankmass_host.toolchain.linker.link import link

MAIN = "from shop.app import result; print(repr(result()))"


def output(sources, folder):
    for module, text in sources.items():
        is_package = any(other.startswith(module + ".") for other in sources)
        path = folder / (module.replace(".", "/") + ("/__init__.py" if is_package else ".py"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    run = subprocess.run(
        [sys.executable, "-S", "-c", MAIN], cwd=folder, capture_output=True, check=False
    )
    assert run.returncode == 0, run.stderr.decode()
    return run.stdout


def program(**modules):
    return {"shop": "", **{f"shop.{name}": textwrap.dedent(text) for name, text in modules.items()}}


PROGRAMS = {
    "the same name in two modules": program(
        left="_LIMIT = 3\ndef value(): return _LIMIT",
        right="_LIMIT = 4\ndef value(): return _LIMIT",
        app="""
        from shop import left
        from shop.right import value
        def result(): return left.value(), value()
        """,
    ),
    "locals that shadow globals": program(
        parts="SIZE = 2\nitems = [1, 2]",
        app="""
        from shop import parts
        from shop.parts import SIZE, items
        class Box:
            SIZE = SIZE_AGAIN = 7
            twice = SIZE * 2
            def size(self): return SIZE
        def shadow(SIZE, parts="abc"):
            def inner(): return SIZE + len(parts.upper())
            return inner()
        def result():
            return (
                shadow(10), [items for items in items], [SIZE for _ in parts.items],
                (lambda SIZE=SIZE: SIZE + 1)(), Box.twice, Box().size(), Box.SIZE_AGAIN,
            )
        """,
    ),
    "constants keep their precedence": program(
        app="""
        _LOW, _HALF = -2, -0.5
        _MASK = 1 << 4 | 1
        _BOTH = (_LOW, _MASK)
        _THIRD = 1 / 3
        _count = 1
        _count += 1
        def result():
            return _LOW ** 2, 3 - _LOW, _HALF ** 2, _MASK * 2, _BOTH, _THIRD, _count, _LATE
        _LATE = "late"
        """,
    ),
    "names that data supplies": program(
        app="""
        class _Roof:
            def __init__(self, mass_kg, *, legs_mm=0):
                self.mass_kg, self.legs_mm = mass_kg, legs_mm
                self.own_value = 5
        def _scale(value, by_factor=1): return value * by_factor
        def result():
            roof = _Roof(**dict([("mass" + "_kg", 2), ("legs" + "_mm", 1)]))
            return getattr(roof, "mass_kg"), _scale(roof.own_value, by_factor=3), roof.legs_mm
        """,
    ),
    "a module imported by name, and one imported late": program(
        common="STEP = 3\ndef twice(value): return 2 * value",
        driver="from shop.common import STEP, twice\ndef read_value(): return twice(STEP)",
        rare="from shop import common\ndef extra(): return common.twice(5)",
        app="""
        def result():
            from shop.rare import extra
            from shop.common import twice
            return __import__("shop.driver", None, None, ("_",)).read_value(), extra(), twice(1)
        """,
    ),
    "others' attributes, closures and formats": program(
        app="""
        import struct
        from math import exp as grow
        TYPE_CHECKING = False
        if TYPE_CHECKING:
            from nowhere import Thing
        class _Packer:
            def pack_into(self, text: "Thing") -> int: return text
            def to_bytes(self): return 1
        def result():
            buffer = bytearray(2)
            struct.pack_into(">H", buffer, 0, _Packer().pack_into(258))
            def count(total):
                def add(step):
                    nonlocal total
                    total += step
                add(2)
                return total
            return buffer, (5).to_bytes(1, "big"), grow(0), f"{{{count(1):0{3}d}}} {'a'!r}"
        """,
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_linked_program_does_the_same(name, tmp_path):
    sources = PROGRAMS[name]
    linked = link(sources, "shop.app", {"shop.driver"} & set(sources))
    assert output(linked, tmp_path / "linked") == output(sources, tmp_path / "plain")


def test_only_what_is_used_remains_and_outside_names_stay():
    sources = program(
        parts="""
        WATER_ALARM = 16
        def never_called(): pass
        class Gauge:
            def read_level(self): return WATER_ALARM
            def never_asked(self): pass
            def called_by_library(self): pass
        """,
        app="from shop.parts import Gauge\ndef result(): return Gauge().read_level()",
    )
    linked = link(sources, "shop.app", (), outside=["screen.called_by_library()"])
    assert list(linked) == ["shop.app"]
    assert "called_by_library" in linked["shop.app"]
    assert linked["shop.app"].count("def ") == 3
    for name in ("WATER_ALARM", "read_level", "Gauge"):
        assert name not in linked["shop.app"]


@pytest.mark.parametrize(
    "app",
    [
        "from shop import parts\ndef result(): return vars(parts)",
        "from shop import parts\nparts.LIMIT = 2",
        "count = 0\ndef result():\n    global count",
    ],
)
def test_what_linking_would_change_is_refused(app):
    with pytest.raises(NotImplementedError):
        link(program(parts="LIMIT = 1", app=app), "shop.app", ())


def test_what_only_the_start_needs_is_forgotten(tmp_path):
    sources = program(
        app="""
        def _parse(text): return int(text)
        def _double(value): return 2 * value
        def _halve(value): return value // 2
        class _Result:
            def __init__(self, value): self.value = value
        class _Gauge:
            def __init__(self, text): self._level = _parse(text)
            def _scaled(self): return _double(self._level)
            def steps(self):
                while True:
                    yield _Result(self._scaled())
        class App:
            def __init__(self):
                self._steps = _Gauge("21").steps()
                self._then = lambda value: _halve(value)
            def run(self): return self._then(next(self._steps).value)
        def result():
            value = App().run()
            names = [name for name, each in globals().items() if type(each) is type(result)]
            return value, len(names), "__init__" in vars(App)
        """
    )
    linked = link(sources, "shop.app", (), outside=["result()"], root="App")
    # While running code names App, another may be made, and all of the start must stay.
    assert output(sources, tmp_path / "plain") == b"(21, 4, True)\n"
    assert output(linked, tmp_path / "linked") == b"(21, 4, True)\n"
    sources["shop.app"] = sources["shop.app"].replace("App()", "globals()['Ap' + 'p']()")
    sources["shop.app"] = sources["shop.app"].replace("vars(App)", "vars(globals()['Ap' + 'p'])")
    linked = link(sources, "shop.app", (), outside=["result()"], root="App")
    assert output(linked, tmp_path / "released") == b"(21, 3, False)\n"
