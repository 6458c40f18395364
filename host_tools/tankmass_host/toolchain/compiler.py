"""Compiles the firmware's modules with mpy-cross."""

import subprocess
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import mpy_cross

from tankmass_host.errors import RefusalError
from tankmass_host.toolchain.sources import device_source, source_path


def compile_modules(modules: Iterable[str], architecture: str | None) -> dict[str, bytes]:
    """Each .mpy by its path, as in `/tankmass/app.mpy`. With no architecture, viper is left out."""
    sources = {_device_path(module): device_source(module) for module in modules}
    if architecture is None:
        sources = {path: text for path, text in sources.items() if "@micropython.viper" not in text}
    with ThreadPoolExecutor(4) as pool:
        compiled = pool.map(lambda path: _compile(path, sources[path], architecture), sources)
        return dict(zip(sources, compiled, strict=True))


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
