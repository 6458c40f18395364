"""Which device and which tank is which, from one run, port, board and site to the next."""

import sqlite3
from collections.abc import Collection, Sequence
from typing import NamedTuple

from tankmass.storage.fingerprint import fingerprint
from tankmass_host.panel.storage.database import Database


class Place(NamedTuple):
    port: str
    address: int

    def __str__(self) -> str:
        return f"{self.port}@{self.address}"


class TankFacts(NamedTuple):
    name: str
    gauge: str  # the source of its level
    product: str


class KnownDevice(NamedTuple):
    id: int
    place: Place | None  # None once another device has taken it
    site: str  # its checksum
    tanks: dict[int, str]  # names by id, in the site's order


class Registry:
    def __init__(self, database: Database) -> None:
        self._database = database

    def file(self, checksum: str) -> bytes | None:
        rows = self._database.rows("SELECT content FROM files WHERE checksum = ?", checksum)
        return bytes(rows[0]["content"]) if rows else None

    def keep_file(self, content: bytes) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "INSERT OR IGNORE INTO files VALUES (?, ?)", (fingerprint([content]), content)
            )

    def devices(self) -> list[KnownDevice]:
        with self._database.reading() as connection:
            devices = {
                id_: KnownDevice(id_, Place(port, address) if port else None, site, {})
                for id_, port, address, site in connection.execute("SELECT * FROM devices")
            }
            query = "SELECT id, device, name FROM tanks WHERE number NOTNULL ORDER BY number"
            for tank, device, name in connection.execute(query):
                devices[device].tanks[tank] = name
        return list(devices.values())

    def tanks(self) -> dict[int, TankFacts]:
        """Every tank that there has been, by id."""
        rows = self._database.rows("SELECT id, name, gauge, product FROM tanks")
        return {tank: TankFacts(*facts) for tank, *facts in rows}

    def settle(
        self, device: int | None, place: Place, site: str, tanks: Sequence[TankFacts]
    ) -> tuple[int, list[int]]:
        """Record that a device, or with None a new one, is here. Gives its id and its tanks'."""
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE devices SET port = NULL WHERE port = ? AND address = ?", place
            )
            (settled,) = connection.execute(
                "INSERT INTO devices VALUES (?1, ?2, ?3, ?4) ON CONFLICT (id) "
                "DO UPDATE SET port = ?2, address = ?3, site = ?4 RETURNING id",
                (device, *place, site),
            ).fetchone()
            return settled, _match_tanks(connection, settled, tanks)


def likeliest(
    known: Sequence[KnownDevice], place: Place, names: Collection[str], polled: Collection[Place]
) -> int | None:
    """The device that a board with an unknown journal stands in for, if any.

    It shares a tank's name with this place's last device, or else all of them with one that the
    panel no longer polls.
    """
    for device in known:
        if device.place == place and set(names) & set(device.tanks.values()):
            return device.id
    for device in reversed(known):
        if device.place not in polled and set(names) == set(device.tanks.values()):
            return device.id
    return None


def _match_tanks(
    connection: sqlite3.Connection, device: int, tanks: Sequence[TankFacts]
) -> list[int]:
    """As the firmware finds a tank's memory: by its name, or if it was renamed by its gauge."""
    query = "SELECT * FROM tanks WHERE device = ? ORDER BY number NOTNULL, id"
    rows = connection.execute(query, (device,)).fetchall()
    names = [tank.name for tank in tanks]
    by_name = {row["name"]: row["id"] for row in rows}
    renamed = {
        row["gauge"]: row["id"] for row in rows if row["number"] and row["name"] not in names
    }
    connection.execute("UPDATE tanks SET number = NULL WHERE device = ?", (device,))
    return [
        connection.execute(
            "INSERT INTO tanks VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (id) "
            "DO UPDATE SET number = ?3, name = ?4, gauge = ?5, product = ?6 RETURNING id",
            (by_name.get(tank.name) or renamed.pop(tank.gauge, None), device, number, *tank),
        ).fetchone()[0]
        for number, tank in enumerate(tanks, 1)
    ]
