"""The journal's integers in engineering units. Each name ends in its unit."""

from collections.abc import Iterator

from tankmass_host.reports.language import Language

# A name's ending: the integer's units in one engineering unit, and that unit in each language.
_UNITS = {
    "_um": (1000, "mm", "мм"),
    "_micro_c": (1_000_000, "°C", "°C"),
    "_millipa": (1000, "Pa", "Па"),
    "_mg_m3": (1_000_000, "kg/m³", "кг/м³"),
    "_ppm": (10_000, "%", "%"),
    "_ug_l": (1000, "mg/L", "мг/л"),
    "_kg": (1, "kg", "кг"),
    "_l": (1, "L", "л"),
    "_s": (1, "s", "с"),
}


def engineering(name: str, value: object) -> float | None:
    """None if the value is not a number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    per_unit = next((unit[0] for ending, unit in _UNITS.items() if name.endswith(ending)), 1)
    return value if per_unit == 1 else value / per_unit


def quantity_text(name: str, value: object, language: Language) -> str:
    """Any value of the journal, with its unit if it has one."""
    if isinstance(value, list):
        return "[" + "; ".join(quantity_text("", each, language) for each in value) + "]"
    number = engineering(name, value)
    if number is None:
        return language.number(None) if value is None else str(value)
    for ending, (_, english, russian) in _UNITS.items():
        if name.endswith(ending):
            return f"{language.number(number)} {language.choose(english, russian)}"
    return language.number(number)


def without_unit(name: str) -> str:
    """For a name beside its `quantity_text`, which is in another unit than the integer's."""
    scaled = (ending for ending, unit in _UNITS.items() if unit[0] != 1 and name.endswith(ending))
    return name.removesuffix(next(scaled, ""))


def flattened(value: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Nested settings by their dotted paths."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from flattened(inner, f"{path}.{key}" if path else key)
    elif value is not None:
        yield path, value
