"""Bytes to text, for files as people save them."""

import codecs
import os
import re
from contextlib import suppress

from quakesweep_engine.common.code_pages import CODE_PAGES, as_meant, likely_texts
from quakesweep_engine.common.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 32, 0xA0: 32, 0x2212: 45}
_KNOWN = "UTF-8, UTF-16, Shift-JIS, GBK, CP949, Windows-1251 or Windows-1252"


def decode(data: bytes) -> str:
    """The likeliest text of a file, with every line end a newline."""
    return readings(data)[0]


def readings(data: bytes) -> list[str]:
    """The likeliest text, and any other that an old code page makes about as likely."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
        return [_tidied(text if encoding else as_meant(text))]
    except UnicodeDecodeError:
        pass
    texts = {}
    for code_page in () if encoding else CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[code_page] = _tidied(data.decode(code_page))
    if not texts:
        raise InputError(f"this is not text in {_KNOWN}")
    return likely_texts(texts)


def readable(filename: str) -> str:
    """One that was unpacked from another system may still be in its code page."""
    if not re.search("[\udc80-\udcff]", filename):
        return filename
    data = os.fsencode(filename)
    with suppress(InputError):
        return decode(data)
    return data.decode(errors="replace")


def half_width(text: str) -> str:
    """Full-width digits, letters, signs and spaces as ASCII, one character for one."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def _tidied(text: str) -> str:
    """Old tapes and cards were filled up with NULs. A longer run among the lines is damage."""
    if "\0" in text:
        text = re.sub(r"(?<!\0)\0{1,160}(?=[\r\n])", "", text)
    body = text.rstrip("\0\x1a\r\n ")
    if "\0" in body:
        line = body.count("\n", 0, body.index("\0")) + 1
        raise InputError(f"this is not text, or it is damaged: line {line} holds a NUL byte")
    text = body + text[len(body) :].replace("\0", "").replace("\x1a", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400].rstrip(b"\0\r\n")
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None
