"""From the bytes of CSV files to text."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress

from charset_normalizer import from_bytes

from fabsched.errors import quoted
from fabsched.files.tables import refuse
from fabsched.schema.result import Notice

# UTF-32 comes first, as its mark begins like that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Excel's plain "CSV" is in, by the language of Windows.
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
WESTERN_SIGNS = "€£°§·±²³¼½¾®©™«»…•\u00d7\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u201e"


def decoded(files: Mapping[str, bytes], warnings: list[Notice]) -> dict[str, str]:
    """Those that are not Unicode are taken to share a code page, so that their ids match."""
    texts = {
        name: text for name, data in files.items() if (text := _unicode(name, data)) is not None
    }
    if legacy := {name: data for name, data in files.items() if name not in texts}:
        if (code_page := _code_page(b"\n".join(legacy.values()))) is None:
            refuse(f'{", ".join(legacy)}: the encoding is unknown; save as "CSV UTF-8"')
        for name, data in legacy.items():
            texts[name] = data.decode(code_page)
            word = next(w for w in re.split(r'[\t\r\n ,;"]', texts[name]) if not w.isascii())
            detail = f"{name} is not UTF-8, and was read as {code_page}. If {quoted(word)} is wrong"
            warnings.append(
                Notice(code="encoding_guessed", detail=f'{detail}, save as "CSV UTF-8"')
            )
    return texts


def _unicode(name: str, data: bytes) -> str | None:
    encoding = next((MARKS[mark] for mark in MARKS if data.startswith(mark)), None)
    if encoding is None and (head := data[:200]).count(0) > 2:  # Fewer are strays in other text.
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            refuse(f'{name}, line {line}: a byte is not {error.encoding}; save as "CSV UTF-8"')
        return None


def _is_mostly_utf8(data: bytes) -> bool:
    """For one stray byte, a code page would garble all the other letters."""
    beyond_ascii = re.sub(r"[\0-\x7f]+", "", data.decode(errors="replace"))
    return 2 * beyond_ascii.count("\ufffd") < len(beyond_ascii) - 1


def _code_page(data: bytes) -> str | None:
    """A few accents are too little for a detector, so what reads as western text is taken so."""
    with suppress(UnicodeDecodeError):
        runs = re.findall(r"[^\0-\x7f]+", data.decode("cp1252"))
        if all(len(r) <= 2 and all(c.isalpha() or c in WESTERN_SIGNS for c in r) for r in runs):
            return "cp1252"
    beyond_ascii = b"\n".join(line for line in data.splitlines() if not line.isascii())
    best = from_bytes(beyond_ascii, cp_isolation=CODE_PAGES, threshold=1).best()
    return best.encoding if best else None
