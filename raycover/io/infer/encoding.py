"""Which encoding a text was saved in, and the text as UTF-8 with plain line feeds."""

import codecs
import re
import unicodedata

from raycover.base.errors import InputError, spelled
from raycover.io.formats.tokens import line_at

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk", "cp949", "cp950"]
_WITHIN_WORDS = ("Ll", "Lu", "Pd", "Pf", "Zs")  # letters, dashes, apostrophes and spaces
_SAMPLE = 1 << 16


def decoded(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text, ending in a line feed, and the encoding that it had ("" for UTF-8)."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding) or _wide(data)
    said = encoding or ""
    if encoding is None and not is_utf8(data):
        _refuse_binary(data)
        encoding = _code_page(data)
        said = f"{encoding} assumed"
    if encoding is not None:
        data = _recoded(data, encoding).removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end mark of DOS
    _refuse_binary(data)
    if not data.endswith(b"\n"):
        data += b"\n"
    return data, "" if said.upper() == "UTF-8" else said


def is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    view = memoryview(data)
    try:
        for at in range(0, len(data), _SAMPLE):
            decoder.decode(view[at : at + _SAMPLE], at + _SAMPLE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _refuse_binary(data: bytes) -> None:
    if (at := data.find(b"\0")) >= 0:
        raise InputError(f"line {line_at(data, at)} holds a NUL byte: the file is damaged, or in no known format")


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except (LookupError, TypeError):
        raise InputError(f"there is no text encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not {encoding} text: mend it, or name the file's encoding with {spelled('encoding')}"
        ) from None


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the NULs beside its ASCII letters."""
    even = data[:4096:2]
    odd = data[1:4096:2]
    for name, high, low in (("UTF-16-LE", odd, even), ("UTF-16-BE", even, odd)):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return name
    return None


def _code_page(data: bytes) -> str:
    """The commonest code pages by the look of the words, as statistics fail on a few names; the others by those."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = [line for line in data[start : start + 16 * _SAMPLE].split(b"\n") if not line.isascii()]
    sample = b"\n".join(lines[:500])
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "UTF-8"  # with a damaged line, which decoding will name
    for page, looks_right in (("cp1252", _is_latin), ("cp1250", _is_latin), ("cp1251", _is_cyrillic)):
        if looks_right(sample.decode(page, "replace")):
            return page
    from charset_normalizer import from_bytes

    ranked = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    if not ranked or any(other.coherence > ranked[0].coherence - 0.05 for other in ranked[1:]):
        likely = f", perhaps {' or '.join(each.encoding for each in ranked[:4])}" if ranked else ""
        place = f"line {line_at(data, start)}"
        raise InputError(f"{place} is not UTF-8, and its code page is unclear: give {spelled('encoding')}{likely}")
    return ranked[0].encoding


def _is_latin(text: str) -> bool:
    """Other scripts come out as runs of accented letters, and other Latin code pages as signs inside words."""
    signs = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])|[£¥¯¼¾³¹](?=[A-Za-zÀ-ÿ])", text)
    odd = [sign for sign in signs if unicodedata.category(sign) not in _WITHIN_WORDS and sign not in "´·"]
    return not odd and not re.search(r"[^\x00-\x7f]{5}|(?<![A-Za-z])[^\x00-\x7f]{4}|\ufffd", text)


def _is_cyrillic(text: str) -> bool:
    """Other scripts come out with capitals inside their words, or with too few vowels."""
    words = re.findall(r"[^\W\d_]+", text)
    words = [word for word in words if not word.isascii()]
    regular = sum(word.islower() or word.istitle() or word.isupper() for word in words)
    letters = "".join(words).lower()
    vowels = sum(map(letters.count, "аеёиоуыэюяіїєъ"))
    return regular >= 0.95 * len(words) and any(map(str.istitle, words)) and 0.28 < vowels / len(letters) < 0.6
