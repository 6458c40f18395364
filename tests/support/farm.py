"""The largest site that the board's budget is stated for."""

from tankmass_host.tables.pack import pack_rows

TANKS = 8
TABLE_ROWS = 20_000

_DEVICE = """
[device]
board = "pico"
display = true

[[output]]
alarms = ["high_high", "high"]

[[output]]
alarms = ["instrument", "loss"]

[[bus]]
name = "field"
baud = 19200
"""
_TANK = """
[[instrument]]
name = "gauge-{number}"
profile = "level-plus"
bus = "field"
address = {number}

[[instrument]]
name = "transducer-{number}"
profile = "keller-30"
bus = "field"
address = {transducer}

[[tank]]
name = "Резервуар РВС-{number}"
table = "{number}.tmt"
product = "{product}"
method = "{method}"
procedure = "vektor"
in_air = "table-56"
density = {{ kg_m3 = {density}, at_c = 20 }}
ballast = {{ water_pct = 0.2, solids_pct = 0.01, salts_mg_l = 80 }}
roof = {{ mass_kg = 9000, landed_mm = 1200, afloat_mm = 1400 }}
latitude_deg = 56
sensor_mm = 300
level = {{ from = "gauge-{number}.level" }}
water = {{ from = "gauge-{number}.water" }}
pressure = {{ from = "transducer-{number}.pressure" }}
thermometers = [{thermometers}]

[tank.alarms]
high_high_mm = 19500
high_mm = 19000
low_mm = 1600
low_low_mm = 1500
water_mm = 250
temperature_high_c = 60
temperature_low_c = -20
unannounced_delivery = true
"""


def write_farm(folder):
    """Eight tanks, each with a table of its own and every feature of a tank; and the readout."""
    text = _DEVICE
    for number in range(1, TANKS + 1):
        area_l_mm = 400 + 130 * number
        rows = [(mm, round(area_l_mm * mm * (1 + mm * 2e-8))) for mm in range(TABLE_ROWS)]
        (folder / f"{number}.tmt").write_bytes(pack_rows(rows))
        thermometers = ", ".join(
            f'{{ from = "gauge-{number}.temp{index + 1}", height_mm = {400 + 3000 * index} }}'
            for index in range(6)
        )
        text += _TANK.format(
            number=number,
            transducer=TANKS + number,
            product=("refined", "crude")[number % 2],
            method=("static", "hydrostatic", "hybrid")[number % 3],
            density=830 + 5 * number,
            thermometers=thermometers,
        )
    path = folder / "site.toml"
    path.write_text(text, encoding="utf-8")
    return path
