"""What goes wrong. Each fault is a generator that yields for how many cycles it lasts."""

from contextlib import suppress

from littlefs import LittleFSError

from tankmass_host.simulator import flash_image

_FILLER = "/filler"


class _Lie:
    """A player's errors. They end by the clock: noise or a download stretches the soak's cycles."""

    def __init__(self, channel, size, now_s, duration_s):
        self._channel, self._size, self._now_s = channel, size, now_s
        self._end_s = now_s() + duration_s

    def get(self, channel, usual):
        return self._size if channel == self._channel and self._now_s() < self._end_s else usual


def instrument_fails(run):
    player = run.random.choice(list(run.simulator.plant.players.values()))
    player.fault = run.random.choice(["silent", "garbage", "fault"])
    yield run.random.choice([1, 2, 3, 5, 30, 200])
    player.fault = None


def channel_fails(run):
    player, channel, _ = _some_channel(run)
    player.failed_channels.add(channel)
    yield run.random.randint(1, 300)
    player.failed_channels.discard(channel)


def instrument_lies(run):
    """With a good checksum and status, and by more than the quantity can change meanwhile."""
    player, channel, source = _some_channel(run)
    duration_s = run.random.randint(1, 8)
    change_per_s = source.checks()[2]
    size = change_per_s * (duration_s + 3) * run.random.choice([1, 2, 10, 100])
    player.errors = _Lie(channel, run.random.choice([-size, size]), run.simulator.now_s, duration_s)
    yield duration_s


def bus_is_noisy(run):
    for _ in range(run.random.randint(1, 10)):
        noise = run.random.randbytes(run.random.randint(1, 300))
        run.expect(not run.simulator.exchange(noise), "the device answered noise")
        yield 1


def clock_jumps(run):
    hardware = run.simulator.hardware
    right_s = hardware.calendar_offset_s
    hardware.calendar_offset_s = run.random.choice([None, 1.75e9, 1.9e9, 4e9])
    yield run.random.randint(1, 600)
    hardware.calendar_offset_s = right_s


def power_fails(run):
    run.operator.act()  # so that the cut comes right behind an acknowledgement
    run.restart(off_s=run.random.choice([0, 1, 60, 3000]))
    yield 5


def flash_is_full(run):
    run.simulator.cut_power()
    with flash_image.opened(run.simulator.image) as volume, suppress(LittleFSError):
        volume.mkdir(_FILLER)
        for number in range(flash_image.BLOCK_COUNT):
            flash_image.write(volume, f"{_FILLER}/{number}", bytes(flash_image.BLOCK_BYTES))
    run.restart()
    for _ in range(5):
        run.operator.act()
        yield run.random.randint(10, 200)
    run.simulator.cut_power()
    with flash_image.opened(run.simulator.image) as volume:
        for name in volume.listdir(_FILLER):
            volume.remove(f"{_FILLER}/{name}")
        volume.rmdir(_FILLER)
    run.restart()
    yield 5


def _some_channel(run):
    plant = run.simulator.plant
    _, source = run.random.choice(list(run.random.choice(plant.tanks).site.sources()))
    instrument, channel = source.channel.split(".")
    return plant.player(instrument), channel, source


# One of each list can be under way at once. A lie is in the same list as all that takes away the
# reading before it: with nothing to compare it with, no firmware could tell it from the truth.
AT_THE_TANK = [instrument_fails] * 4 + [channel_fails] * 2 + [instrument_lies] * 4
RESTARTING = [power_fails] * 3 + [flash_is_full]
ELSEWHERE = [bus_is_noisy] * 3 + [clock_jumps]
