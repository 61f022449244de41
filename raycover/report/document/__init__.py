"""The report: one file to hand on. `contents` says what it holds, and `page` and `workbook` write that."""

from raycover.base.atomic import PathLike, kind_of, replacing
from raycover.report.document import page, workbook
from raycover.report.document.contents import Contents

KINDS = ("html", "xlsx")


def write(contents: Contents, path: PathLike) -> None:
    kind = kind_of(path, KINDS)
    with replacing(path) as file:
        if kind == "html":
            file.write(page.text(contents).encode(errors="backslashreplace"))
        else:
            workbook.write(contents, file)
