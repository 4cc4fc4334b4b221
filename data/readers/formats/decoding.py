"""From bytes to text, without guessing where a wrong guess would garble names."""

import codecs
import re
from typing import NamedTuple

from ...errors import DataError, Message, option, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "åæøé")
_WESTERN_SIGNS = set("\xa0€£°©®§²–—‘’“”«»…")
_ENCODING = option("encoding")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


class Decoded(NamedTuple):
    text: str
    notes: tuple[str, ...] = ()
    doubt: str | None = None  # the message to stop with if an undecoded character turns out to matter


def decode(name: str, content: bytes, encoding: str | None) -> Decoded:
    notes: tuple[str, ...] = ()
    doubt = None
    # What the file declares comes first, because one option serves several files.
    if stated := _declared(content) or encoding:
        try:
            text = content.decode(stated)
        except UnicodeError:
            raise DataError(
                f"{name} is not valid {stated} text. Save it as CSV UTF-8, or name the right one with ",
                _ENCODING,
                ".",
            ) from None
    else:
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            _check_is_text(name, content[:4096].decode("latin-1"))
            text, notes, doubt = _decode_legacy(name, content)
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\u200b", "")
    _check_is_text(name, text)
    return Decoded(text, notes, doubt)


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_is_text(name: str, text: str) -> None:
    if found := _CONTROL.search(text):
        row = text.count("\n", 0, found.start()) + 1
        raise DataError(
            f"{name} is damaged, or is neither text nor an Excel workbook: row {row} has a control "
            "character. Save the data again as CSV or .xlsx."
        )


def _decode_legacy(name: str, content: bytes) -> Decoded:
    """Decode as Windows-1252, if the accented letters then belong to one Western language."""
    text = content.decode("cp1252", errors="replace")
    letters = {c.lower() for c in set(text) - _WESTERN_SIGNS if not c.isascii()}
    one_language = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    if one_language and not re.search(r"[À-ÿ]{3}|[a-z][–—‘“…][a-z]*[–—‘“…]", text):
        note = Message(f"{name} was read as Western European text. If names look wrong, set ", _ENCODING, ".")
        return Decoded(text, (note,))

    from charset_normalizer import from_bytes

    lines = [(number, line) for number, line in enumerate(content.splitlines(), 1) if not line.isascii()]
    guess = from_bytes(b"\n".join(line[:500] for _, line in lines[:50])).best()
    hint = f" (it may be {guess.encoding})" if guess else ""
    number, line = lines[0]
    doubt = Message(
        f"{name}, row {number}: {quoted(line.decode('ascii', errors='replace'))} is not UTF-8, and the file "
        f"does not say which code page it uses{hint}. Name it with ",
        _ENCODING,
        ", such as cp1252, cp1250, cp1251 or shift_jis, or save the file as CSV UTF-8.",
    )
    return Decoded(content.decode("ascii", errors="replace"), doubt=doubt)
