"""A workbook as a ZIP file of XML parts."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from urllib.parse import unquote
from xml.parsers import expat

from fabsched.files.signatures import COMPOUND_FILE, ZIP
from fabsched.files.tables import refuse

MOST_UNPACKED_MIB = 64
DEEPEST_XML = 100
CHUNK_BYTES = 2**18

Element = tuple[str, str, dict[str, str], str]  # its parent's name, its own, attributes, text


class Link(NamedTuple):
    kind: str  # such as "worksheet" or "styles"
    part: str


class Package:
    def __init__(self, data: bytes) -> None:
        if data.startswith(COMPOUND_FILE):
            refuse(
                "this is an .xls file, or a workbook with a password; save it as a plain .xlsx file"
            )
        if not data.startswith(ZIP):
            refuse("this is not a workbook; save it from Excel as an .xlsx file")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        parts = self._zip.infolist()
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in parts}
        if sum(part.file_size for part in parts) > MOST_UNPACKED_MIB * 2**20:
            refuse(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_MIB} MiB")
        if "mimetype" in self._parts:
            refuse("this is an OpenDocument file; save it as an .xlsx file")
        if "xl/workbook.bin" in self._parts:
            refuse("this is a binary workbook (.xlsb); save it as an .xlsx file")
        if {part.compress_type for part in parts} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            refuse("the workbook is not packed as Excel packs it; save it from Excel")

    def read(self, name: str) -> bytes:
        if (part := self._parts.get(name.lower())) is None:
            raise ValueError(f"it has no part {name}")
        with self._zip.open(part) as source:
            return source.read(part.file_size + 1)  # A part may lie about its size.

    def links(self, name: str) -> dict[str, Link]:
        """What a part refers to, by id. The name "" is the package itself."""
        folder, file = posixpath.split(name)
        xml = self.read(posixpath.join(folder, "_rels", f"{file}.rels"))
        return {
            link["Id"]: Link(
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join("/", folder, unquote(link["Target"])))[1:],
            )
            for _, tag, link, _ in elements(xml)
            if tag == "Relationship"
        }


def elements(xml: bytes) -> Iterator[Element]:
    """Each element as it ends, so after its children. Names have no namespace."""
    unclosed: list[tuple[str, dict[str, str]]] = [("", {})]
    closed, texts = list[Element](), list[str]()

    def start(name: str, attributes: dict[str, str]) -> None:
        unclosed.append((name.rpartition(":")[2], attributes))
        texts.clear()

    def end(_: str) -> None:
        name, attributes = unclosed.pop()
        closed.append((unclosed[-1][0], name, attributes, "".join(texts)))
        texts.clear()

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = texts.append
    parser.StartDoctypeDeclHandler = _refuse_doctype
    for offset in range(0, len(xml) + 1, CHUNK_BYTES):
        parser.Parse(xml[offset : offset + CHUNK_BYTES], offset + CHUNK_BYTES > len(xml))
        if len(unclosed) > DEEPEST_XML:
            raise ValueError("its XML is nested too deeply")
        yield from closed
        closed.clear()


def _refuse_doctype(*_: object) -> NoReturn:
    """Its entities could swell to any size."""
    raise ValueError("its XML has a DOCTYPE")
