"""`make bench`. Each section prints for people, and its keys go into the last line, as JSON."""

import json

from bench import budget, modbus_reads

# Modules with `measure() -> dict`. Together they have 45 s.
SECTIONS = (modbus_reads, budget)


def main():
    figures = {}
    for section in SECTIONS:
        figures |= section.measure()
        print(flush=True)
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
