"""A NOR flash chip in RAM, under real littlefs. MicroPython only."""

import vfs

ROOT = "/flash"
BLOCK_BYTES = 4096
PICO_BLOCKS = 352
_PAGE_BYTES = 256
_ERASED = b"\xff" * BLOCK_BYTES
_COUNT, _SIZE, _ERASE = 4, 5, 6


class NorFlash:
    """Blocks are immutable bytes, so a copy of the chip costs one list."""

    def __init__(self, blocks=None, count=PICO_BLOCKS):
        self.blocks = list(blocks or [_ERASED] * count)
        self.erases = [0] * len(self.blocks)
        self.blocks_read = set()
        self.log = None  # a list gathers each operation: block, offset, and data or None

    def format(self):
        vfs.VfsLfs2.mkfs(self, progsize=_PAGE_BYTES)
        return self

    def mount(self):
        try:
            vfs.umount(ROOT)
        except OSError:
            pass
        vfs.mount(vfs.VfsLfs2(self, progsize=_PAGE_BYTES), ROOT)
        return self

    def readblocks(self, block, buffer, offset=0):
        self.blocks_read.add(block)
        buffer[:] = memoryview(self.blocks[block])[offset : offset + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        assert self.blocks[block][offset : offset + len(buffer)] == _ERASED[: len(buffer)]
        self.apply((block, offset, bytes(buffer)))

    def ioctl(self, operation, block):
        if operation == _ERASE:
            self.erases[block] += 1
            self.apply((block, 0, None))
        return {_COUNT: len(self.blocks), _SIZE: BLOCK_BYTES}.get(operation, 0)

    def apply(self, operation):
        if self.log is not None:
            self.log.append(operation)
        block, offset, data = operation
        self._put(block, offset, data or _ERASED)

    def tear(self, operation, how, getrandbits):
        """Stop part-way: after a "prefix" of the bytes, or with only some of the "bits" done."""
        block, offset, data = operation
        data = data or _ERASED
        if how == "prefix":
            self._put(block, offset, data[: 1 + getrandbits(16) % (len(data) - 1)])
            return
        old = self.blocks[block][offset : offset + len(data)]
        done = bytes(getrandbits(8) for _ in range(61)) * (len(data) // 61 + 1)
        before, after, mask = (
            int.from_bytes(each[: len(data)], "big") for each in (old, data, done)
        )
        self._put(block, offset, (before ^ (before ^ after) & mask).to_bytes(len(data), "big"))

    def _put(self, block, offset, data):
        old = self.blocks[block]
        self.blocks[block] = old[:offset] + data + old[offset + len(data) :]
