"""Which of a file's sheets, objects or readings holds the table that is wanted."""

from collections.abc import Sequence
from dataclasses import replace

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.tables.delimited import Delimited
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.layout import Header, check_header, find_header, starts_with_numbers
from fishery_abm.io.tables.r_data import RTable
from fishery_abm.io.tables.sources import Source
from fishery_abm.io.tables.workbook import Sheet


def choose_header(
    sources: Sequence[Source], columns: Sequence[Column], saved_as: TableFormat | None, bare_columns: int = 0
) -> Header:
    path, named = sources[0].path, saved_as.columns if saved_as else {}
    pages = [source for source in sources if not isinstance(source, Delimited)]
    fitting = [page for page in pages if (found := find_header([page], columns, named)) and found.has(columns)]
    shown = [page for page in fitting if not (isinstance(page, Sheet) and page.is_hidden)] or fitting
    if len(shown) > 1:
        raise InputError(
            f"the {'sheets' if isinstance(shown[0], Sheet) else 'objects'} "
            f"{' and '.join(quoted(page.name) for page in shown[:20])} of {path} could each hold the "
            f"table. Save one by itself{or_option(saved_as, 'sheet', 'NAME')}"
        )
    header = find_header(shown or sources, columns, named)
    if bare_columns and not (header and header.positions) and starts_with_numbers(sources[0], bare_columns):
        names = [column.name for column in columns[:bare_columns]]
        return Header(sources[0], 0, names, {name: [at] for at, name in enumerate(names)})
    if header is None:
        wanted = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{path} is empty or has no header. Start it with a line that names the columns: {wanted}.")
    check_header(header, columns, saved_as)
    source, notes = header.source, []
    if isinstance(source, RTable):
        notes += [f"Of the tables in {path.name}, {quoted(source.name)} is read."] * (len(pages) > 1)
        notes += source.notes
    if isinstance(source, Sheet):
        notes += [f"The hidden sheet {quoted(source.name)} of {path.name} is read."] * source.is_hidden
        notes += [f"Left out of {path.name}: the hidden sheet {quoted(p.name)}." for p in fitting if p is not source]
    return replace(header, notes=tuple(notes))
