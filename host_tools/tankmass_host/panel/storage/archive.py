"""The devices' journals, kept whole after their flash has dropped them."""

import json
import sqlite3
import time
from dataclasses import asdict, dataclass, replace
from typing import Any

from tankmass.storage.journal import link, split_line
from tankmass_host.journal.chain import Entry, Problem, Verification, date_of, verify
from tankmass_host.journal.download import Cursor
from tankmass_host.panel.storage.database import Database

# Each entry comes with the one before it, so that a change in this file shows too.
SELECT_ENTRIES = """
    SELECT *, (
        SELECT line FROM entries AS before
        WHERE (before.device, before.number) = (entries.device, entries.number - 1)
        AND before.journal = entries.journal AND before.intact
    ) AS line_before FROM entries
"""


@dataclass(frozen=True)
class Chain:
    """What is archived of one board's journal."""

    id: int
    device: int
    cursor: Cursor | None
    first_number: int | None
    last: Entry | None
    problems: list[Problem]


@dataclass(frozen=True)
class Archived:
    id: int
    device: int
    journal: int
    tank: int | None
    time: int  # by the device's clock; if that was unset, when the entry was archived
    entry: Entry


@dataclass(frozen=True)
class Selection:
    """Entries or tickets from `start` up to, but without, `end`."""

    start: int = 0
    end: int = 1 << 40
    tank: int | None = None
    kinds: tuple[str, ...] = ()


def archived(row: sqlite3.Row) -> Archived:
    entry = replace(Entry.from_line(row["line"], bool(row["intact"])), number=row["number"])
    if entry.intact and row["line_before"] and not _follows(entry.line, row["line_before"]):
        entry = replace(entry, intact=False)
    return Archived(row["id"], row["device"], row["journal"], row["tank"], row["time"], entry)


class Archive:
    def __init__(self, database: Database) -> None:
        self._database = database

    def chains(self, only: int | None = None) -> list[Chain]:
        """The most recently attached come first."""
        with self._database.reading() as connection:
            query = "SELECT * FROM journals WHERE id = ifnull(?, id) ORDER BY attached DESC"
            chains = {row["id"]: _chain(row) for row in connection.execute(query, (only,))}
            query = (
                "SELECT journal, kind, first, last FROM problems WHERE journal = ifnull(?, journal)"
            )
            for journal, *problem in connection.execute(query, (only,)):
                chains[journal].problems.append(Problem(*problem))
        return list(chains.values())

    def attach(self, device: int, journal: int | None) -> int:
        """Make a journal, or with None a new one, the device's present one."""
        with self._database.writing() as connection:
            (attached,) = connection.execute(
                "INSERT INTO journals (id, device, attached) "
                "VALUES (?1, ?2, (SELECT ifnull(max(attached), 0) + 1 FROM journals)) "
                "ON CONFLICT (id) DO UPDATE SET device = ?2, attached = excluded.attached "
                "RETURNING id",
                (journal, device),
            ).fetchone()
        return int(attached)

    def extend(self, chain: Chain, found: Verification, cursor: Cursor) -> None:
        """The entries and the cursor are stored together, so a kill neither loses nor doubles."""
        with self._database.writing() as connection:
            query = "SELECT name, id FROM tanks WHERE device = ? ORDER BY number NOTNULL, id"
            tanks = dict(map(tuple, connection.execute(query, (chain.device,))))
            for entry in found.entries:
                _insert(connection, chain, entry, tanks)
            connection.executemany(
                "INSERT OR IGNORE INTO problems (journal, kind, first, last) VALUES (?, ?, ?, ?)",
                [(chain.id, *problem) for problem in found.problems],
            )
            connection.execute(
                "UPDATE journals SET cursor = ? WHERE id = ?",
                (json.dumps(asdict(cursor)), chain.id),
            )
            if found.entries:
                first, last = found.entries[0], found.entries[-1]
                connection.execute(
                    "UPDATE journals SET first_number = ifnull(first_number, ?), "
                    "last_number = ?, last_line = ? WHERE id = ?",
                    (first.number, last.number, last.line, chain.id),
                )

    def entries(self, selection: Selection, limit: int, skip: int = 0) -> list[Archived]:
        """The newest first."""
        where = "time >= ? AND time < ?"
        values: list[object] = [selection.start, selection.end]
        if selection.tank is not None:
            where += " AND tank = ?"
            values.append(selection.tank)
        if selection.kinds:
            # With a tank, its index is the narrower.
            column = "kind" if selection.tank is None else "+kind"
            where += f" AND {column} IN ({', '.join('?' * len(selection.kinds))})"
            values += selection.kinds
        order = "ORDER BY time DESC, id DESC"
        chosen = f"SELECT id FROM entries WHERE {where} {order} LIMIT ? OFFSET ?"
        query = f"{SELECT_ENTRIES} WHERE id IN ({chosen}) {order}"
        return list(map(archived, self._database.rows(query, *values, limit, skip)))

    def after(self, entry_id: int, limit: int) -> list[Archived]:
        """In the order of archiving, in which nothing is ever put before what was already there."""
        query = f"{SELECT_ENTRIES} WHERE id > ? ORDER BY id LIMIT ?"
        return list(map(archived, self._database.rows(query, entry_id, limit)))


def time_in(fields: object) -> int | None:
    """The `time` of an entry or of a transfer's end, if it is one."""
    return fields["time"] if isinstance(fields, dict) and date_of(fields.get("time")) else None


def _follows(line: bytes, line_before: bytes) -> bool:
    """The plain link is quick. After damage in its flash, a device links in another way."""
    digest, _, content = split_line(line)
    if digest == link(split_line(line_before)[0], content):
        return True
    return not verify(line, Entry.from_line(line_before)).problems


def _chain(row: sqlite3.Row) -> Chain:
    cursor = Cursor(**json.loads(row["cursor"])) if row["cursor"] else None
    last = row["last_line"] and replace(
        Entry.from_line(row["last_line"]), number=row["last_number"]
    )
    return Chain(row["id"], row["device"], cursor, row["first_number"], last, [])


def _insert(
    connection: sqlite3.Connection, chain: Chain, entry: Entry, tanks: dict[str, int]
) -> None:
    fields: dict[str, Any] = entry.fields
    name = _text(fields.get("name")) if "tank" in fields else None
    time_s = time_in(fields) or int(time.time())
    opened = closed = None
    if entry.kind == "transfer":
        closed = time_in(fields.get("closing")) or time_s
        opened = time_in(fields.get("opening")) or closed
    identity = (chain.device, chain.id, entry.number, entry.digest, entry.intact)
    finders = (_text(entry.kind), time_s, opened, closed, tanks.get(name or ""), name)
    connection.execute(
        "INSERT OR IGNORE INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*identity, *finders, entry.line),
    )
    # Entries under a name that the tank had lost before the panel first saw them.
    if entry.kind == "tank" and entry.intact and fields.get("old") and fields.get("new"):
        connection.execute(
            "UPDATE entries SET tank = ?, name = ? WHERE tank ISNULL AND device = ? AND name = ?",
            (tanks.get(name or ""), name, chain.device, _text(fields["old"])),
        )


def _text(value: object) -> str:
    """Damage may leave half a surrogate pair, which SQLite refuses."""
    return str(value).encode(errors="replace").decode()
