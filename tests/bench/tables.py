"""Measures how `table check` fares on seeded typos, and how importing scales.

Run from the project's root: PYTHONPATH=tests .venv/bin/python -m bench.tables
"""

import random
import tempfile
import time
import tracemalloc
from collections import Counter
from decimal import Decimal
from pathlib import Path

from support import table_files, table_shapes
from tankmass_host.tables.check import check_table
from tankmass_host.tables.load import load_table
from tankmass_host.tables.problems import Entry

SEEDS = 100
TYPOS = 5  # in each table, on any of its rows
SIZES_L = {"1-9 L": 1, "10-99 L": 10, "100 L and more": 100}


def problems(rows):
    return check_table([Entry(Decimal(mm), Decimal(litres)) for mm, litres in rows], []).problems


def detection():
    counts = Counter()
    for seed in range(SEEDS):
        chance = random.Random(seed)
        for rows in table_shapes.assorted(seed).values():
            counts["tables"] += 1
            counts["rows"] += len(rows)
            counts["false alarms on sound tables"] += len(problems(rows))
            chosen = dict(chance.sample(rows, TYPOS))
            typed = {mm: table_shapes.mistyped(litres, chance) for mm, litres in chosen.items()}
            found = {p.level_mm: p for p in problems([(mm, typed.get(mm, v)) for mm, v in rows])}
            counts["false alarms beside typos"] += len(found.keys() - typed.keys())
            for mm, litres in chosen.items():
                size = [
                    name for name, least in SIZES_L.items() if abs(typed[mm] - litres) >= least
                ][-1]
                counts[size, "seeded"] += 1
                if mm in found:
                    counts[size, "named"] += 1
                    counts[size, "close"] += abs(found[mm].likely_l - litres) <= 2
    for size in SIZES_L:
        seeded, named, close = (
            counts.pop((size, what), 0) for what in ("seeded", "named", "close")
        )
        print(f"typos of {size}: {named} of {seeded} named, {close} with a likely value within 2 L")
    for name, count in counts.items():
        print(f"{name}: {count}")


def scaling(folder):
    """A sphere of 20 m, in steps of 1 mm and of 0.1 mm."""
    for per_mm in (1, 10):
        shape = table_shapes.sphere(20_000 * per_mm, 1)
        rows = [(Decimal(level) / per_mm, volume // per_mm**3) for level, volume in shape]
        lines = [["level_mm", "volume_l"], *rows]
        text = table_files.text_file(folder / "table.csv", lines)
        for path in (text, table_files.by_xlsxwriter(folder, {"Table": lines})):
            start = time.process_time()
            load_table(path)
            seconds = time.process_time() - start
            tracemalloc.start()
            load_table(path)
            megabytes = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(f"{len(rows)} rows of {path.suffix}: {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    detection()
    with tempfile.TemporaryDirectory() as name:
        scaling(Path(name))
