"""Turns a file into the HTML of a page, also if a browser or an editor has saved it again."""

import codecs
import email
import re
from pathlib import Path

from lazyrecip._report.errors import damaged
from lazyrecip._support.errors import TableError
from lazyrecip._support.text import first_few
from lazyrecip._tables import source

_MAX_LINES = 2_000_000  # a page of 150 MB has no more, even as MHTML
_MHTML = re.compile(rb"(?:[^<\r\n][^\n]{0,2000}\n){0,20}?Content-Type: *multipart/related", re.I)


def content_of(file: Path) -> bytes:
    """Return a file's bytes, unpacked if it is an archive of one page."""
    with source.reading(source.name_of(file)):
        found = source.files_in(file, {})
        if len(found) > 1:
            names = first_few(each.path.name for each in found)
            raise TableError(f"it holds several files: {names}. Unpack it, and name one.")
    return found[0].content


def html_in(content: bytes) -> str:
    """Return the page as text. Bytes that are no text become U+FFFD."""
    if content.count(b"\n") > _MAX_LINES:
        raise damaged("it has far more lines than any report")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if _MHTML.match(content):
        content = _unpacked(content)
    return content.decode("utf-8-sig", "replace")


def _unpacked(mhtml: bytes) -> bytes:
    """Return the HTML and styles of an MHTML file, which is a mail message with those as parts."""
    parts: dict[str, list[bytes]] = {"text/html": [], "text/css": []}
    for part in email.message_from_bytes(mhtml).walk():
        if isinstance(body := part.get_payload(decode=True), bytes):
            parts.get(part.get_content_type(), []).append(body)
    return b"".join([*parts["text/html"], b"<style>", *parts["text/css"], b"</style>"])
