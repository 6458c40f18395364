"""Links the firmware and compiles it with mpy-cross."""

import subprocess
import tempfile
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import mpy_cross

from tankmass_host.errors import RefusalError
from tankmass_host.toolchain.cache import cached
from tankmass_host.toolchain.linker.link import link
from tankmass_host.toolchain.sources import all_source_paths, read_source, source_path, with_imports

CORE = "tankmass.app"
# Their names are shared with what the linker can't see: the ports, and stored records.
_KEEPING_NAMES = (
    "tankmass.hardware",
    "tankmass.inventory.entries",
    "tankmass.inventory.observation",
)


def compile_firmware(
    named: Collection[str], architecture: str | None, libraries: Mapping[str, str] | None = None
) -> dict[str, bytes]:
    """Each .mpy by its path, as in `/tankmass/app.mpy`.

    `named` are the modules that are imported by name, and `libraries` others' source, by module.
    """
    others = dict(libraries or {})
    modules = sorted(named)

    def make() -> dict[str, str]:
        sources = {module: read_source(module) for module in with_imports([CORE, *modules])}
        return link(
            sources, CORE, modules, [*map(read_source, _KEEPING_NAMES), *others.values()], "App"
        )

    paths = [*all_source_paths(), *sorted(Path(__file__).parent.rglob("*.py"))]
    inputs = [repr((modules, others)).encode(), *(path.read_bytes() for path in paths)]
    return compile_sources(cached(inputs, make) | others, architecture)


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


@cache
def _compile(device_path: str, source: str, architecture: str | None) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "in.py").write_bytes(source.encode())
        # -O3 drops line numbers, which take heap. Naming the source makes the output repeatable.
        options = ["-O3", "-s", Path(device_path).stem, "-o", "out.mpy"]
        options += [f"-march={architecture}"] if architecture else []
        process = mpy_cross.run(
            *options, "in.py", cwd=scratch, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        message = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise RefusalError(f"mpy-cross can't compile {device_path}: {message}")
        return Path(scratch, "out.mpy").read_bytes()
