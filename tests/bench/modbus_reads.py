"""The server's time for a read, beside micropython-modbus and the floor."""

from support.interpreter import value_of
from tankmass_host.toolchain.library import library_folder

LABELS = {"ours": "tankmass", "peer": "micropython-modbus", "floor": "bare viper"}


def measure(passes=100):
    peer_folder = library_folder("micropython-modbus")
    results = value_of(f"measure({passes})", "bench.device.modbus_reads", libraries=[peer_folder])
    print(f"Answering a read on {results['interpreter']}, with {results['loops']}")
    print(f"{'registers':>9}  {'server':18}{'us':>9}{'heap bytes':>12}{'times the peer':>16}")
    figures = {
        key: max(read["bytes"][name] for read in results["reads"])
        for key, name in (("read_alloc_bytes", "ours"), ("read_alloc_peer_bytes", "peer"))
    }
    for read in results["reads"]:
        count, times_us = read["registers"], read["us"]
        for name in (name for name in LABELS if name in times_us):
            print(
                f"{count:9}  {LABELS[name]:18}{times_us[name]:9.2f}{read['bytes'][name]:12}"
                f"{times_us['peer'] / times_us[name]:16.1f}"
            )
            figures[f"read_{count}_{name}_us"] = round(times_us[name], 2)
        figures[f"read_{count}_vs_peer"] = round(times_us["peer"] / times_us["ours"], 2)
        if "floor" in times_us:
            figures[f"read_{count}_over_floor"] = round(times_us["ours"] / times_us["floor"], 2)
    return figures
