"""Names and other words from users' files."""

import unicodedata

MAX_CHARACTERS = 200


def one_line(text: str) -> str:
    """Without line breaks, and without the control characters that a terminal would obey."""
    composed = unicodedata.normalize("NFC", text)
    return " ".join("".join(c if c.isprintable() else " " for c in composed).split())
