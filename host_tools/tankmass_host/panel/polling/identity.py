"""Finds out which device answers at a place, and gives it its tanks."""

import threading

from tankmass.storage import envelope
from tankmass.storage import site as stored_site
from tankmass_host.device.client import Device
from tankmass_host.device.values import Values
from tankmass_host.errors import RefusalError
from tankmass_host.journal.download import download
from tankmass_host.panel.farm import DeviceState, Farm, Settings, Tank
from tankmass_host.panel.storage.archive import Chain
from tankmass_host.panel.storage.registry import KnownDevice, TankFacts, likeliest
from tankmass_host.panel.storage.stores import Stores

_SITE_FAULTS = {"site_missing", "site_damaged", "changed_under_seal"}


def site_in_force(about: Values) -> str | None:
    """Its checksum. A device without one gives no values, and keeps the tanks that it had."""
    return None if _SITE_FAULTS & set(about["flags"]) else about["settings_checksum"]


class Identities:
    def __init__(self, farm: Farm, stores: Stores) -> None:
        self._farm = farm
        self._stores = stores
        self._lock = threading.Lock()

    def recall(self) -> None:
        """Show the last run's tanks, as stale, until their devices answer."""
        known = {device.place: device for device in self._stores.registry.devices()}
        journals = {chain.device: chain.id for chain in reversed(self._stores.archive.chains())}
        for state in self._farm.devices:
            if device := known.get(state.place):
                self._bind(state, device.id, device.site, list(device.tanks))
                state.journal = journals.get(device.id)

    def establish(self, state: DeviceState, device: Device, about: Values, site: str) -> None:
        """`site` is the checksum of a file that is already stored."""
        tanks = [
            TankFacts(each["name"], each["sources"]["level"][0], each["method"]["product"])
            for each in self._sections(site, "tank")
        ]
        chain = self._recognise_journal(state, device)
        with self._lock:
            taken = self._taken(state)
            known = [each for each in self._stores.registry.devices() if each.id not in taken]
            chain = None if chain and chain.device in taken else chain
            found = self._choose(known, state, [tank.name for tank in tanks], chain)
            device_id, tank_ids = self._stores.registry.settle(found, state.place, site, tanks)
            for other in self._farm.devices:
                if other is not state and other.id == device_id:
                    other.confirmed, other.tanks = False, []
                    other.id = other.site = other.journal = None
            journal = chain.id if chain else self._unprovable_journal(device_id, about)
            self._bind(state, device_id, site, tank_ids)
            state.journal = self._stores.archive.attach(device_id, journal)
            state.confirmed = True

    def _taken(self, state: DeviceState) -> set[int | None]:
        others = (other for other in self._farm.devices if other is not state)
        return {other.id for other in others if other.confirmed and other.answers()}

    def _recognise_journal(self, state: DeviceState, device: Device) -> Chain | None:
        """A board has no serial number, but its journal still holds what was last read from it."""
        taken = self._taken(state)
        chains = [chain for chain in self._stores.archive.chains() if chain.device not in taken]
        for chain in sorted(chains, key=lambda chain: chain.device != state.id):
            if chain.cursor and chain.cursor.mark:
                probe = download(device, chain.cursor, most_bytes=0)
                if not probe.replaced and not probe.rolled_over:
                    return chain
        return None

    def _choose(
        self, known: list[KnownDevice], state: DeviceState, names: list[str], chain: Chain | None
    ) -> int | None:
        """Names outweigh the journal: a spare board brings the one from where it served before."""
        for each in known:
            if chain and each.id == chain.device and set(names) & set(each.tanks.values()):
                return each.id
        polled = [each.place for each in self._farm.devices]
        return likeliest(known, state.place, names, polled) or (chain.device if chain else None)

    def _unprovable_journal(self, device_id: int, about: Values) -> int | None:
        """The device's last one, if it has no mark to look for, or the board has dropped that."""
        for chain in self._stores.archive.chains():
            if chain.device == device_id:
                cursor = chain.cursor
                if not cursor or not cursor.mark or cursor.segment < about["journal_first_segment"]:
                    return chain.id
                break
        return None

    def _bind(self, state: DeviceState, device_id: int, site: str, tank_ids: list[int]) -> None:
        if (state.id, state.site) == (device_id, site):
            return
        sections = zip(tank_ids, self._sections(site, "tank"), strict=True)
        tanks = [
            Tank(tank_id, number, state, settings)
            for number, (tank_id, settings) in enumerate(sections, 1)
        ]
        for tank in tanks:
            if packed := self._stores.registry.file(tank.settings["table"]):
                tank.take_table(packed)
        state.name = self._sections(site, "device")[0]["name"]
        state.id, state.site, state.tanks = device_id, site, tanks

    def _sections(self, site: str, kind: str) -> list[Settings]:
        content = [self._stores.registry.file(site) or b""]
        try:
            envelope.check(stored_site.KIND, content)
        except envelope.DamagedError as error:
            raise RefusalError("its site is damaged, or newer than this panel") from error
        return [settings for found, settings in envelope.values(content) if found == kind]
