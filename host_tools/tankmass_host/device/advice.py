"""Each flag and alarm in plain words, with what the operator should do about it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tankmass_host.calculations.wording import FLAGS
from tankmass_host.reports.language import Language, Remark


class Advice(NamedTuple):
    title: Remark
    remedy: Remark


_ENGINEER = Remark("Call the instrument engineer.", "Вызовите инженера КИПиА.")
_REFLASH = Remark(
    "Have the engineer flash the site again. Gauge by hand until then.",
    "Попросите инженера заново загрузить настройки. До этого замеряйте вручную.",
)
_METROLOGIST = Remark(
    "The mass is given, but not to the procedure. Tell the metrologist.",
    "Масса рассчитана с отступлением от методики. Сообщите метрологу.",
)
_RESAMPLE = Remark(
    "Check the laboratory's figure, and sample again if it stands.",
    "Сверьте значение с протоколом лаборатории; если оно верно, отберите пробу повторно.",
)
_DRAIN = Remark("Drain the water.", "Сдренируйте подтоварную воду.")
_AT_HIGHER_LEVEL = Remark(
    "It clears at a higher level. Avoid starting or ending a transfer here.",
    "Пройдёт при более высоком уровне. Не начинайте и не завершайте операцию на этом уровне.",
)
_ENTER_DENSITY = Remark(
    "Enter the laboratory's density.", "Введите плотность по данным лаборатории."
)

_TANK = {
    "level_invalid": (
        "No level",
        "Нет уровня",
        Remark(
            "Check the level gauge. Gauge by tape until it is back.",
            "Проверьте уровнемер. До его восстановления замеряйте уровень рулеткой.",
        ),
    ),
    "water_invalid": (
        "No water level",
        "Нет уровня воды",
        Remark("Check the water probe.", "Проверьте датчик подтоварной воды."),
    ),
    "temp_invalid": (
        "No temperature",
        "Нет температуры",
        Remark(
            "Check the thermometers. Without a level, the mean can't be taken either.",
            "Проверьте датчики температуры. Без уровня среднюю температуру тоже не определить.",
        ),
    ),
    "pressure_invalid": (
        "No pressure",
        "Нет давления",
        Remark("Check the transducer and its valve.", "Проверьте датчик давления и его вентиль."),
    ),
    "instrument_silent": (
        "An instrument is silent",
        "Датчик не отвечает",
        Remark("Check its power and its cable.", "Проверьте его питание и кабель."),
    ),
    "instrument_garbled": (
        "An instrument's replies are garbled",
        "Ответы датчика искажены",
        Remark(
            "Have the cable's shield and termination checked.",
            "Нужно проверить экран кабеля и согласующие резисторы.",
        ),
    ),
    "instrument_fault": ("An instrument reports a fault", "Датчик сообщает об отказе", _ENGINEER),
    "reading_stale": (
        "A reading is out of date",
        "Показание датчика устарело",
        Remark(
            "That is usual just after a start. If it lasts, call the instrument engineer.",
            "Сразу после запуска это нормально. Если не проходит, вызовите инженера КИПиА.",
        ),
    ),
    "reading_implausible": (
        "A reading is implausible",
        "Показание недостоверно",
        Remark(
            "Compare it with a tape or a sample, and check any ballast that was entered.",
            "Сверьте его с ручным замером или пробой и проверьте балласт, если он введён.",
        ),
    ),
    "no_thermometer_in_product": (
        "No thermometer is in the product",
        "В продукте нет датчиков температуры",
        _AT_HIGHER_LEVEL,
    ),
    "level_outside_table": (
        "The level is outside the table",
        "Уровень вне градуировочной таблицы",
        Remark(
            "If the tank is filling, stop. Then check the level by tape.",
            "Если идёт приём, остановите его. Затем проверьте уровень рулеткой.",
        ),
    ),
    "water_above_product": (
        "The water reads above the product",
        "Уровень воды выше уровня продукта",
        Remark(
            "A float may be stuck. Check both levels by tape.",
            "Возможно, застрял поплавок. Проверьте оба уровня рулеткой.",
        ),
    ),
    "table_missing": ("The table is missing", "Нет градуировочной таблицы", _REFLASH),
    "table_damaged": ("The table is damaged", "Градуировочная таблица повреждена", _REFLASH),
    "site_missing": ("The device has no settings", "В приборе нет настроек", _REFLASH),
    "site_damaged": ("The device's settings are damaged", "Настройки повреждены", _REFLASH),
    "density_missing": ("No density", "Не задана плотность", _ENTER_DENSITY),
    "outside_correction_range": (
        "Density or temperature is outside the standard's range",
        "Плотность или температура вне диапазона стандарта",
        Remark(
            "Check the density that was entered, and the thermometers.",
            "Проверьте введённую плотность и датчики температуры.",
        ),
    ),
    "transducer_uncovered": (
        "The transducer is uncovered",
        "Датчик давления не погружён",
        _AT_HIGHER_LEVEL,
    ),
    "device_fault": ("The device has a fault", "Отказ прибора", _ENGINEER),
    "error_above_limit": (
        "The error is above the limit",
        "Погрешность выше допускаемой",
        Remark(
            "Don't invoice from this mass. Its computation shows the largest term.",
            "Не используйте эту массу для учёта. Наибольшая составляющая видна в её расчёте.",
        ),
    ),
    "density_held": (
        "The density is held",
        "Плотность зафиксирована",
        Remark(
            "Pressure gives no density now, so the last one stands. Sample if the product changes.",
            "Взята последняя плотность по давлению. При смене продукта отберите пробу.",
        ),
    ),
    "roof_landing": (
        "The roof is in its landing zone",
        "Понтон в зоне посадки",
        Remark(
            "Avoid starting or ending a transfer at this level.",
            "Не начинайте и не завершайте операцию на этом уровне.",
        ),
    ),
    "thermometer_dropped": (
        "A thermometer has failed",
        "Отказал датчик температуры",
        Remark(
            "The others give the mean. Have it repaired.",
            "Средняя считается по остальным. Подайте заявку на ремонт.",
        ),
    ),
    "temp_estimated": (
        "The temperature is estimated",
        "Температура оценочная",
        _AT_HIGHER_LEVEL,
    ),
    "water_over_transducer": ("Water covers the transducer", "Датчик давления в воде", _DRAIN),
    "entries_lost": (
        "The operator's entries are lost",
        "Введённые данные утеряны",
        Remark(
            "Enter the density and the ballast again, and repeat the tape check.",
            "Введите плотность и балласт заново и повторите контрольный замер.",
        ),
    ),
}

# The procedure's conditions have their words in `calculations.wording`.
_CONDITION_REMEDIES = {
    "water_content_high": _RESAMPLE,
    "solids_high": _RESAMPLE,
    "salts_high": _RESAMPLE,
    "density_above_grade": _RESAMPLE,
    "not_settled": Remark(
        "Wait before you close a transfer.", "Дождитесь отстоя, прежде чем завершать операцию."
    ),
    "few_thermometers": _AT_HIGHER_LEVEL,
    "column_too_short": _AT_HIGHER_LEVEL,
    "volume_error_high": _AT_HIGHER_LEVEL,
    "temp_outside_grade": Remark("Check the heating.", "Проверьте подогрев."),
    "free_water": _DRAIN,
}

_CHECK_HEATING = Remark(
    "Check the heating and the incoming product.", "Проверьте подогрев и поступающий продукт."
)
ALARMS = {
    "high_high": ("high-high level", "аварийный верхний уровень"),
    "high": ("high level", "верхний уровень"),
    "low": ("low level", "нижний уровень"),
    "low_low": ("low-low level", "аварийный нижний уровень"),
    "water": ("high water", "уровень подтоварной воды"),
    "temp_high": ("high temperature", "высокая температура"),
    "temp_low": ("low temperature", "низкая температура"),
    "instrument": ("instrument fault", "неисправность датчика"),
    "loss": ("loss at rest", "убыль при хранении"),
    "unannounced_delivery": ("unannounced delivery", "необъявленный отпуск"),
}
_ALARM_REMEDIES = {
    "high_high": Remark("Stop filling now.", "Немедленно прекратите приём."),
    "high": Remark("Prepare to stop filling.", "Приготовьтесь прекратить приём."),
    "low": Remark("Prepare to stop the pump.", "Приготовьтесь остановить откачку."),
    "low_low": Remark("Stop the pump now.", "Немедленно остановите откачку."),
    "water": _DRAIN,
    "temp_high": _CHECK_HEATING,
    "temp_low": _CHECK_HEATING,
    "loss": Remark(
        "Inspect the tank, its valves and its bund for a leak.",
        "Осмотрите резервуар, задвижки и обвалование: возможна утечка.",
    ),
    "unannounced_delivery": Remark(
        "Find out who is drawing product.", "Выясните, кто откачивает продукт."
    ),
}

_DEVICE = {
    "site_missing": _TANK["site_missing"],
    "site_damaged": _TANK["site_damaged"],
    "code_damaged": ("The firmware is damaged", "Прошивка повреждена", _REFLASH),
    "changed_under_seal": (
        "The settings were changed under the seal",
        "Настройки изменены без снятия пломбы",
        Remark(
            "The device gives no mass. Call the metrologist.",
            "Прибор не выдаёт массу. Вызовите метролога.",
        ),
    ),
    "newer_format": ("A file is newer than the firmware", "Файл новее прошивки", _REFLASH),
    "state_damaged": (
        "A stored state was damaged",
        "Сохранённое состояние повреждено",
        Remark(
            "Check each tank's density and ballast.", "Проверьте плотность и балласт резервуаров."
        ),
    ),
    "journal_damaged": (
        "The device's journal is damaged",
        "Журнал прибора повреждён",
        Remark("Tell the metrologist.", "Сообщите метрологу."),
    ),
    "flash_full": (
        "The device can't write to its flash",
        "Прибор не может записывать в память",
        Remark(
            "Transfers can't be recorded. Call the instrument engineer.",
            "Операции не регистрируются. Вызовите инженера КИПиА.",
        ),
    ),
    "task_failed": ("A task of the firmware failed", "Сбой задачи прошивки", _ENGINEER),
    "clock_unset": (
        "The device's clock is not set",
        "Часы прибора не установлены",
        Remark(
            "Tickets get no times until you set it.",
            "Пока часы не установлены, в актах не будет времени.",
        ),
    ),
}
# Status bits that are no fault.
DEVICE_SETTINGS = {
    "seal_closed": Remark("The seal is closed", "Пломба установлена"),
    "read_only": Remark("The bus is read-only", "Запись по шине запрещена"),
}

PRODUCTS = {
    "crude": Remark("Crude oil", "Нефть"),
    "refined": Remark("Refined product", "Нефтепродукт"),
    "lubricant": Remark("Lubricant", "Масло"),
    "fuel-oil": Remark("Fuel oil", "Мазут"),
    "lpg": Remark("LPG", "СУГ"),
}
_METHODS = {
    "static": Remark("static method", "метод статических измерений"),
    "hydrostatic": Remark("hydrostatic method", "гидростатический метод"),
    "hybrid": Remark("hybrid method", "гибридный метод"),
}
_PROCEDURES = {
    "gost-8.595": Remark("GOST R 8.595", "ГОСТ Р 8.595"),
    "gost-8.786": Remark("GOST R 8.786", "ГОСТ Р 8.786"),
    "vektor": Remark("VEKTOR", "ВЕКТОР"),
}


def method_words(method: dict[str, Any]) -> Remark:
    """From a tank's settings, or from a record's copy of them."""
    kind = "static"
    if "pressure" in method:
        kind = "hybrid" if "gas" in method["pressure"] else "hydrostatic"
    procedure = _PROCEDURES.get(method["procedure"], method["procedure"])
    return Remark("{kind}, {procedure}", "{kind}, {procedure}").fill(
        kind=_METHODS[kind], procedure=procedure
    )


def worth_telling(flags: list[str]) -> list[str]:
    """Causes before their effects, and without the bits that only say that there are others."""
    told = [flag for flag in flags if flag not in ("alarm", "conditions_unmet")]
    return sorted(told, key=lambda flag: flag.endswith("_invalid"))


def flag_advice(name: str) -> Advice:
    if name in FLAGS and name not in _TANK:
        return Advice(_title(FLAGS[name]), _CONDITION_REMEDIES.get(name, _METROLOGIST))
    return _advice(_TANK, name)


def alarm_advice(name: str) -> Advice:
    return Advice(_title(ALARMS.get(name, (name, name))), _ALARM_REMEDIES.get(name, _ENGINEER))


def device_advice(name: str) -> Advice:
    if name in DEVICE_SETTINGS:
        return Advice(DEVICE_SETTINGS[name], Remark("", ""))
    return _advice(_DEVICE, name)


def listed(told: Iterable[Advice], language: Language = Language.ENGLISH) -> str:
    """Their titles, to stand inside a sentence."""
    titles = (language.choose(*each.title) for each in told)
    return ", ".join(title[0].lower() + title[1:] for title in titles)


def _advice(table: dict[str, tuple[str, str, Remark]], name: str) -> Advice:
    """A bit of newer firmware is shown by its number."""
    english, russian, remedy = table.get(name, (name, name, _ENGINEER))
    return Advice(Remark(english, russian), remedy)


def _title(words: tuple[str, str]) -> Remark:
    return Remark(*(text[0].upper() + text[1:] for text in words))
