"""Explains the frames of LLS and DDA gauges, and a DS18B20's bytes."""

import re
import struct

from tankmass.instruments import dda, ds18b20, lls
from tankmass.instruments.codec import DAMAGED
from tankmass.instruments.crc8 import crc8
from tankmass_host.commissioning.explanation import (
    Explanation,
    bad_checksum,
    explanation,
    measured,
    spaced,
)
from tankmass_host.errors import RefusalError

_PERIODIC, _SETTINGS, _ESCORT_READ = 0x07, 0x10, 0xF0
# The lengths that a request and a reply may have, by command.
_LLS_LENGTHS = {
    lls.READ: ((4,), (lls.REPLY_BYTES,)),
    _PERIODIC: ((4,), (lls.REPLY_BYTES, 5)),
    _SETTINGS: ((4,), (44,)),
    _ESCORT_READ: ((4,), (24,)),
    **dict.fromkeys((0x0E, 0x13, 0x17), ((5,), (5,))),
}
_LLS_TEXT = re.compile(rb"F=([0-9A-F]{4}) t=([0-9A-F]{2}) N=([0-9A-F]{4})\.[0-9A-F]")
_DDA_REQUEST = re.compile(rb"([\xc0-\xfd])([\x00-\x7f])")


def explain_lls(captured: bytes) -> Explanation:
    """Of a request and its reply, it explains the reply."""
    if text := _LLS_TEXT.search(captured):
        frequency, temp_c, code = (int(field, 16) for field in text.groups())
        temp_c -= 256 * (temp_c > 127)
        return explanation("response") | _lls_reading(temp_c, code, frequency, frequency <= 0xFFF)
    for is_reply, prefix in ((True, lls.REPLY), (False, lls.REQUEST)):
        for at in (at for at in range(len(captured) - 3) if captured[at] == prefix):
            # Only the capture's end can tell the length of a maker's own command.
            known = _LLS_LENGTHS.get(captured[at + 2], ((len(captured) - at,),) * 2)
            for length in known[is_reply]:
                frame = captured[at : at + length]
                if len(frame) == length and not crc8(frame):
                    return _lls_frame(frame)
    raise RefusalError(
        "there is no LLS frame with a right CRC: one begins with 31 or 3E; "
        "check the capture, and the line's speed"
    )


def _lls_frame(frame: bytes) -> Explanation:
    is_reply, command, data = frame[0] == lls.REPLY, frame[2], frame[3:-1]
    fields = explanation("response" if is_reply else "request", address=frame[1], command=command)
    if is_reply and command in (lls.READ, _PERIODIC) and len(frame) == lls.REPLY_BYTES:
        return fields | _lls_reading(*lls.measurement(frame, 0))
    if is_reply and command == _SETTINGS:
        name, firmware, *numbers, empty, full = struct.unpack("<16s11s3B2H3s3s", data)
        names = ("output_mode", "interval_s", "filter", "level_min", "level_max")
        return (
            fields
            | {"name": _text(name), "firmware": _text(firmware)}
            | dict(zip(names, numbers, strict=True))
            | {"empty": int.from_bytes(empty, "little"), "full": int.from_bytes(full, "little")}
        )
    if is_reply and command == _ESCORT_READ:
        names = ("temp_c", "level", "raw", "empty", "full")
        return fields | dict(zip(names, struct.unpack_from("<bHIII", data), strict=True))
    return fields | {"data": spaced(data)}


def _lls_reading(temp_c: int, code: int, frequency: int, valid: bool = True) -> Explanation:
    usable = valid and lls.is_sound(temp_c, code)
    return {
        "temp_c": temp_c,
        "level": code,
        "frequency": frequency,
        "values": [
            measured("level code", code, None, usable),
            measured("temp", temp_c, "C", usable),
        ],
    }


def _text(padded: bytes) -> str:
    return padded.rstrip(b"\0").decode(errors="replace")


def explain_dda(captured: bytes) -> Explanation:
    buffer = bytearray(captured)
    at = dda.find_data(buffer, 0, len(buffer), True)
    remarks = []
    if at == DAMAGED and re.search(rb"\x03\d", captured):
        raise bad_checksum("checksum")
    if at < 0 and not re.search(rb"\x03\d", captured):
        at, remarks = dda.find_data(buffer, 0, len(buffer), False), ["it has no checksum"]
    requests = _DDA_REQUEST.findall(captured[:at] if at >= 0 else captured)
    asked = {"address": requests[-1][0][0], "command": requests[-1][1][0]} if requests else {}
    if at < 0:
        if not asked or re.search(rb"\x02[ \dE-]", captured):
            raise RefusalError("there is no whole DDA frame: data runs from 02 to 03 and 5 digits")
        return explanation("request", **asked)
    values = []
    for number, field in enumerate(dda.fields(buffer, at), 1):
        value = dda.thousandths(field)
        if value is None:
            remarks.append(f"field {number} is {_text(field)}")
        shown = None if value is None else value / 10**dda.DECIMALS
        values.append(measured(f"field {number}", shown, None, usable=True))
    return explanation("response", **asked, values=values, remarks=remarks)


def explain_ds18b20(captured: bytes) -> Explanation:
    """1-Wire has no framing, so the bytes must be just those of one or the other."""
    if len(captured) not in (ds18b20.ROM_BYTES, ds18b20.SCRATCHPAD_BYTES):
        raise RefusalError(f"{len(captured)} bytes are neither a ROM code's 8 nor a scratchpad's 9")
    if crc8(captured):
        raise bad_checksum("CRC")
    if len(captured) == ds18b20.ROM_BYTES:
        return explanation("response", family=captured[0], rom=spaced(captured))
    micro_c = ds18b20.temp_micro_c(captured)
    temp_c = None if micro_c is None else micro_c / 1e6
    doubts = {
        None: ["no temperature: the line is shorted, or the conversion failed"],
        ds18b20.POWER_ON_MICRO_C: ["85 C is also what it shows until its first conversion"],
    }.get(micro_c, [])
    values = [measured("temp", temp_c, "C", usable=not doubts)]
    return explanation("response", temp_c=temp_c, values=values, remarks=doubts)
