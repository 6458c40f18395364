"""What happens once: the site is taken into service, and its tanks and buses are built."""

from tankmass import __version__, health
from tankmass.instruments.network import connect
from tankmass.inventory.gauging import Gauging
from tankmass.inventory.observer import Observer
from tankmass.inventory.tank import Tank
from tankmass.storage import adoption, layout, site
from tankmass.storage.audit import Watched
from tankmass.storage.ledger import Account

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.device import Device
    from tankmass.hardware import Settings
    from tankmass.instruments.network import Bus
    from tankmass.instruments.reading import Reading

_UNUSABLE_SITE = health.SITE_MISSING | health.SITE_DAMAGED | health.CHANGED_UNDER_SEAL


def assemble(device: "Device") -> "tuple[list[Tank], dict[str, Bus]]":
    """There are no tanks if the site can't be used; the device's health then says why."""
    path, ledger = device.site.path, device.ledger
    try:
        if not device.health.flags & _UNUSABLE_SITE:
            adoption.adopt_site(device.board.root, device.site.found or "", ledger, device.health)
        if device.health.flags & _UNUSABLE_SITE:
            return [], {}
        slots = adoption.assign_slots(
            [tank["name"] for tank in site.sections(path, "tank")], ledger
        )
        accounts = [Account(ledger, slot, number) for number, slot in enumerate(slots, 1)]
        for index, settings in enumerate(site.sections(path, "tank")):
            adoption.adopt_tank(accounts[index], index + 1, settings)
    except OSError:  # a change that can't be journalled must not take effect
        device.health.set(health.SITE_DAMAGED)
        return [], {}
    buses, readings = connect(
        device.board, site.sections(path, "bus"), site.sections(path, "instrument")
    )
    tanks = [
        _build_tank(device, settings, readings, accounts[index])
        for index, settings in enumerate(site.sections(path, "tank"))
    ]
    return tanks, buses


def _build_tank(
    device: "Device", settings: "Settings", readings: "dict[str, Reading]", account: Account
) -> Tank:
    board = device.board
    table_file = Watched(board.root + layout.table_path(settings["table"]), settings["table"])
    device.audit.watch(table_file)
    gauging = Gauging(settings, table_file, device.provenance)
    observer = Observer(settings["sources"], readings, board.clock)
    return Tank(settings, observer, gauging, account, device.timebase)


def journal_start(device: "Device", task_names: "list[str]") -> None:
    board, ledger = device.board, device.ledger
    fields = {
        "cause": board.start_cause(),
        "firmware": __version__,
        "code": device.code.found if device.code else None,
        "settings": device.site.found,
        "status": device.health.flags,
    }
    # A task that never gave its turn back left its note behind.
    if fields["cause"] == "watchdog" and 0 < board.start_note() < len(task_names):
        ledger.note("task_failed", {"task": task_names[board.start_note()], "error": "hung"})
    ledger.note("start", fields)
    while ledger.damaged_files:
        ledger.note("damage", {"file": ledger.damaged_files.pop()})
