"""The character encoding of a text file."""

import codecs
import re
from itertools import islice

from ....model.errors import InputError
from ..notation.headings import names_concentration, time_rank

# The UTF-32 marks come first, because one of them starts with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in range(1250, 1258)] + ["cp932", "gb18030", "cp949", "cp950"]
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_LINE = re.compile(rb"^[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*", re.MULTILINE)


def to_utf8(data: bytes) -> tuple[bytes, list[str]]:
    """Return the text in `data` as UTF-8 without a byte-order mark, and notes on any guess."""
    encoding = _unicode_encoding(data[:4096])
    head = data[:4096].decode(encoding, "replace").encode()
    if len(_CONTROLS.findall(head)) > len(head) / 50 or head.count(0) > 0.99 * len(head):
        raise InputError("this is a binary file, not a table; export the curve as CSV or xlsx")
    if encoding == "utf-8" and data.isascii():
        return data, []
    try:
        return data.decode(encoding).encode(), []
    except UnicodeDecodeError:
        text = data.decode(encoding, "replace")
    damaged = text.count("\ufffd")
    intact = len(text) - len(text.encode("ascii", "ignore")) - damaged
    if encoding != "utf-8" or intact > 2 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        return text.encode(), [f"line {line}: bytes that are not valid text are shown as \ufffd"]
    page = _code_page(data)
    note = f"the text is not UTF-8 and is read as {page}; if names look wrong, save it as UTF-8"
    return data.decode(page, "replace").encode(), [note]


def _unicode_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _code_page(data: bytes) -> str:
    lines = b"\n".join(match[0][:1000] for match in islice(_FOREIGN_LINE.finditer(data), 100))
    # A lone µ, ° or accent is too little for statistics, and is most often Western European.
    if not re.search(rb"[\x80-\xff]{3}", lines):
        return "cp1252"
    # So is a single line of names, unless one page makes a word for time or concentration of it.
    for page in _CODE_PAGES:
        words = " ".join(re.findall(r"[^\0-\u036f]+", lines.decode(page, "replace")))
        if time_rank(words) or names_concentration(words):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
