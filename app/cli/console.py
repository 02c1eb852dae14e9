"""Standard output and standard error, whatever they are connected to."""

import codecs
import io
import os
import sys
import unicodedata

from ..results.progress import tell

_SYMBOLS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=",
    "≈": "~", "≠": "!=", "→": "->", "∞": "inf", "√": "sqrt ", "∂": "d", "°": "deg ",
    "′": "'", "‘": "'", "’": "'", "“": '"', "”": '"', "⁻": "^-",
}  # fmt: skip


def _spelled(before: str, character: str, after: str) -> str:
    """A character in ASCII, as a person would type it between those two."""
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    plain = unicodedata.normalize("NFKD", character)
    name = unicodedata.name(plain[0], "")
    if name.startswith("GREEK"):
        word = name.split()[-1].lower().replace("lamda", "lambda")
        left = " " if before.isascii() and before.isalpha() else ""
        right = " " if after.isalpha() else ""
        return left + (word.title() if "CAPITAL" in name else word) + right
    if _raised(character) and not _raised(before):
        plain = "^" + plain
    unaccented = "".join(part for part in plain if not unicodedata.combining(part))
    return unaccented.encode("ascii", "backslashreplace").decode()


def _raised(character: str) -> bool:
    return unicodedata.name(character or " ", "").startswith("SUPERSCRIPT")


def _respell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    return _spelled(text[at - 1 : at], text[at], text[at + 1 : at + 2]), at + 1


def spell_out_what_cannot_be_shown() -> None:
    """Print λ as "lambda", and so on, on a console whose code page lacks it."""
    codecs.register_error("sorbflow-spelling", _respell)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sorbflow-spelling")


def last_words(text: str | None) -> None:
    """Say why the command stops, and drop output that Python would fail to write as it exits."""
    if text:
        tell(text)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
