"""What is wrong with a device, for the pages."""

from tankmass_host.device.advice import DEVICE_SETTINGS, Advice, device_advice
from tankmass_host.panel.farm import DeviceState
from tankmass_host.reports.language import Remark

_MOST_DRIFT_S = 60

_SILENT = Advice(
    Remark("The device doesn't answer", "Прибор не отвечает"),
    Remark(
        "Check its power, the cable and the adapter. Polling resumes by itself.",
        "Проверьте питание, кабель и адаптер. Опрос возобновится сам.",
    ),
)
_LEARNING = Advice(
    Remark("Reading the device's settings", "Чтение настроек прибора"),
    Remark("Its tanks appear in a moment.", "Его резервуары скоро появятся."),
)
_UNREADABLE = Remark("The device's files can't be read", "Не удаётся прочитать файлы прибора")
_DRIFTED = Advice(
    Remark("The device's clock is wrong", "Часы прибора идут неверно"),
    Remark(
        "Tickets take their times from it. Set it on the page of devices.",
        "По ним указывается время в актах. Установите их на странице приборов.",
    ),
)


def of_device(device: DeviceState) -> list[Advice]:
    if device.about is None or not device.answers():
        return [_SILENT]
    found = [device_advice(flag) for flag in device.about["flags"] if flag not in DEVICE_SETTINGS]
    if device.trouble:
        found.append(Advice(_UNREADABLE, Remark(device.trouble, device.trouble)))
    if abs(device.clock_ahead_s or 0) > _MOST_DRIFT_S:
        found.append(_DRIFTED)
    return found or ([] if device.tanks else [_LEARNING])


def grouped(devices: list[DeviceState]) -> dict[Advice, list[DeviceState]]:
    """A pulled cable is one notice, however many devices it silences."""
    groups: dict[Advice, list[DeviceState]] = {}
    for device in devices:
        for notice in of_device(device):
            groups.setdefault(notice, []).append(device)
    return groups
