"""Tables without a header that a program's own layout gives away."""

import re
from typing import NamedTuple

_BLAST_COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_BLAST = re.compile(rb"[^\t,\n]+([\t,])[^\t,\n]+\1[0-9]+\.[0-9]+(\1[0-9]+){7}\1[-+.0-9e]+\1 *[-+.0-9e]+(\1[^\n]*)?\n")
_BLAST_FIELDS = re.compile(rb"(?m)^# Fields: (.*)$")  # in the comments of -outfmt 7
_GEONAMES = re.compile(rb"[0-9]+(\t[^\t\n]*){3}(\t-?[0-9.]+){2}\t[A-Z]?(\t[^\t\n]*){11}\t[0-9]{4}-[0-9-]{5}\n")
_GEONAMES_COLUMNS = {0: "geonameid", 1: "name", 4: "latitude", 5: "longitude", 8: "country", 14: "population"}


class KnownLayout(NamedTuple):
    kind: str
    names: list[str]
    delimiter: str = "\t"


def known_layout(text: bytes) -> KnownLayout | None:
    if _GEONAMES.match(text):
        return KnownLayout("GeoNames table", [_GEONAMES_COLUMNS.get(column, "") for column in range(19)])
    if text.startswith(b"# ") and (fields := _BLAST_FIELDS.search(text[: 1 << 16])):
        return KnownLayout("BLAST table", fields[1].decode().replace("bit score", "bitscore").split(", "))
    if hit := _BLAST.match(text):
        names = _BLAST_COLUMNS.split()
        further = [""] * (hit[0].count(hit[1]) + 1 - len(names))
        return KnownLayout("BLAST table", names + further, hit[1].decode())
    return None
