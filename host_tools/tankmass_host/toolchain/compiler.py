"""Links the firmware and compiles it with mpy-cross."""

import subprocess
import tempfile
import zlib
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import mpy_cross

from tankmass_host.errors import RefusalError
from tankmass_host.toolchain.cache import cached
from tankmass_host.toolchain.linker.link import link
from tankmass_host.toolchain.linker.page import is_page
from tankmass_host.toolchain.sources import all_source_paths, read_source, source_path, with_imports

CORE = "tankmass.app"
_BOARDS = "boards"
# What the linker can't see: main.py and the flashing tool call these, ...
_CALLED_FROM_OUTSIDE = "App(this_board()).run(); board.seal_closed(); board.feed_watchdog()"
# ... and the attributes of these are the keys of stored records.
_KEEPING_NAMES = ("tankmass.inventory.entries", "tankmass.inventory.observation")


def link_firmware(named: Collection[str], libraries: Mapping[str, str]) -> dict[str, str]:
    """`named` are the modules for `load`, and `libraries` others' source, by module."""
    sources = {module: read_source(module) for module in with_imports([CORE, _BOARDS, *named])}
    outside = [_CALLED_FROM_OUTSIDE, *map(read_source, _KEEPING_NAMES)]
    return link(sources | dict(libraries), CORE, named, [_BOARDS], outside)


def compile_firmware(
    named: Collection[str], architecture: str | None, libraries: Mapping[str, str] | None = None
) -> dict[str, bytes]:
    """Each .mpy by its path, as in `/tankmass/app.mpy`."""
    modules, others = sorted(named), dict(libraries or {})

    def make() -> dict[str, str]:
        compiled = compile_sources(link_firmware(modules, others), architecture)
        return {path: code.hex() for path, code in compiled.items()}

    paths = [*all_source_paths(), *sorted(Path(__file__).parent.rglob("*.py"))]
    choices = repr((modules, others, architecture, version("mpy-cross"))).encode()
    inputs = [choices, *(path.read_bytes() for path in paths)]
    return {path: bytes.fromhex(code) for path, code in cached(inputs, make).items()}


def compile_sources(sources: Mapping[str, str], architecture: str | None) -> dict[str, bytes]:
    """With no architecture, the modules in viper are left out."""
    files = {
        _device_path(module): text
        for module, text in sorted(sources.items())
        if architecture or "@micropython.viper" not in text
    }
    with ThreadPoolExecutor(4) as pool:
        compiled = pool.map(lambda path: _compile(path, files[path], architecture), files)
        return dict(zip(files, compiled, strict=True))


def _device_path(module: str) -> str:
    path = source_path(module)
    is_package = path is not None and path.name == "__init__.py"
    return "/" + module.replace(".", "/") + ("/__init__" if is_package else "") + ".mpy"


def _compile(device_path: str, source: str, architecture: str | None) -> bytes:
    module = Path(device_path).stem
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "in.py").write_bytes(source.encode())
        # -O3 drops line numbers, which take heap. Naming the source makes the output repeatable.
        options = ["-O3", "-s", module, "-o", "out.mpy"]
        options += [f"-march={architecture}"] if architecture else []
        process = mpy_cross.run(
            *options, "in.py", cwd=scratch, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        message = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise RefusalError(f"mpy-cross can't compile {device_path}: {message}")
        code = Path(scratch, "out.mpy").read_bytes()
    # For `fetch` to check. MicroPython reads no further than the code.
    return code + zlib.crc32(code).to_bytes(4, "little") if is_page(module) else code
