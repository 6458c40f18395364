"""Brings a device's journal into the archive, a piece at a time."""

from dataclasses import replace

from tankmass_host.device.client import Device
from tankmass_host.journal.download import download
from tankmass_host.panel.farm import DeviceState
from tankmass_host.panel.polling.files import PIECE_BYTES
from tankmass_host.panel.storage.archive import Archive


def archive_piece(state: DeviceState, device: Device, archive: Archive) -> bool:
    """Gives whether that was the last piece for now."""
    (chain,) = archive.chains(state.journal)
    piece = download(device, chain.cursor, PIECE_BYTES)
    if not state.confirmed:  # it fell silent or restarted meanwhile, and may be another now
        return False
    found = piece.verify(chain.last)
    carries_on = not piece.replaced
    if piece.rolled_over and chain.last and found.entries:
        carries_on = found.entries[0].number > chain.last.number
        if carries_on:  # this names the entries that went before they could be read
            found = replace(piece, rolled_over=False).verify(chain.last)
    if not carries_on and piece.data:
        state.journal = archive.attach(chain.device, None)
        (chain,) = archive.chains(state.journal)
    if piece.data or found.problems:
        archive.extend(chain, found, piece.cursor)
    return piece.complete
