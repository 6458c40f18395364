"""What a real port does before main.py: mount the flash. This file runs from the PC's disk."""

import os
import sys

import vfs

_BLOCK_BYTES = 4096
_PAGE_BYTES = 256
_COUNT, _SIZE, _ERASE = 4, 5, 6


class FlashFile:
    """A file as a block device. Writes go straight to it, so a kill is a power cut."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b")  # noqa: SIM115 - for as long as the process lives
        self._block_count = os.stat(path)[6] // _BLOCK_BYTES

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytes, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _ERASE:
            page = b"\xff" * _PAGE_BYTES
            for offset in range(0, _BLOCK_BYTES, _PAGE_BYTES):
                self.writeblocks(block, page, offset)
        return {_COUNT: self._block_count, _SIZE: _BLOCK_BYTES}.get(operation, 0)


_volume = vfs.VfsLfs2(FlashFile(sys.argv[1]), progsize=_PAGE_BYTES, mtime=False)
vfs.umount("/")
vfs.mount(_volume, "/")
os.chdir("/")
sys.path[:] = ["", ".frozen", "/lib"]
__import__("main")
