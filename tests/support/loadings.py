"""Journals of a tanker's loadings whose factors are known."""

HEADER = "date,port,cargo,shore_m3,ship_m3,residue_m3,shore_c,ship_c,pressure_mpa,density15_kg_m3"
# GOST R 8.822-2013, annex В, with the density that gives its β and γ.
ANNEX_LOADING = "2025-01-22,Primorsk,crude,63727.0,64014,310,5,7,0.1,874.0"


def loading(k, number=0, port="Primorsk"):
    """At 20 °C and no pressure every bracket of (4) is 1."""
    ship_m3 = 50_000 + number
    return f"2025-01-22,{port},crude,{k * ship_m3:.3f},{ship_m3 + 300},300,20,20,0,860"


def write_journal(path, lines):
    path.write_text("\n".join([HEADER, *lines]) + "\n", encoding="utf-8")
    return path


def write_factors(path, factors):
    return write_journal(path, [loading(k, number) for number, k in enumerate(factors)])
