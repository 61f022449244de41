"""Tables without a header that a program's own layout gives away."""

import re
from typing import NamedTuple

_BLAST_COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_BLAST_HIT = re.compile(r"[^\t]+\t[^\t]+\t(?P<identity>[0-9.,]+)(\t[0-9]+){7}\t(?P<evalue>[-+.,0-9eE]+)\t *[0-9].*")
_BLAST_FIELDS = re.compile(rb"(?m)^# Fields: (.*)$")  # in the comments of -outfmt 7
_GEONAMES = re.compile(rb"[0-9]+(\t[^\t\n]*){3}(\t-?[0-9.]+){2}\t[A-Z]?(\t[^\t\n]*){11}\t[0-9]{4}-[0-9-]{5}\n")
_GEONAMES_COLUMNS = {0: "geonameid", 1: "name", 4: "latitude", 5: "longitude", 8: "country", 14: "population"}


class KnownLayout(NamedTuple):
    kind: str
    names: list[str]
    delimiter: str = "\t"
    has_quotes: bool = False
    decimal: str | None = None


def known_layout(text: bytes) -> KnownLayout | None:
    if _GEONAMES.match(text):
        names = [_GEONAMES_COLUMNS.get(column, "") for column in range(19)]
        return KnownLayout("GeoNames table", names, decimal=".")
    if text.startswith(b"# ") and (fields := _BLAST_FIELDS.search(text[: 1 << 16])):
        return KnownLayout("BLAST table", fields[1].decode().replace("bit score", "bitscore").split(", "))
    return _as_blast(text[:1000].partition(b"\n")[0].decode(errors="ignore"))


def _as_blast(line: str) -> KnownLayout | None:
    """A spreadsheet may have saved it again, with other marks, and with 100 for an identity of 100.000."""
    delimiter = next((mark for mark in "\t;" if mark in line), ",")
    hit = _BLAST_HIT.fullmatch(line.replace('"', "").replace(delimiter, "\t"))
    if hit is None or (hit["identity"].isdigit() and "e-" not in hit["evalue"].lower()):
        return None
    names = _BLAST_COLUMNS.split()
    further = [""] * (line.count(delimiter) + 1 - len(names))
    return KnownLayout("BLAST table", names + further, delimiter, has_quotes=line.startswith('"'))
