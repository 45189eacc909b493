"""The one reader of recorded forecasts.

Each source becomes a table of cells (`sources`). Some rows are left out (`row_filters`), and the
tables become one (`stacking`, `joining`). Its layout gives the cells their meaning (`wide`,
`long`), and `gaps` drops or fills what is missing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from numbers import Real

from elfenv.support.errors import InputError, one_of, whole_number
from elfenv.support.progress import Progress, part, silent
from elfenv.tables import advice, gaps
from elfenv.tables.cells import as_argument, items, listed, matches
from elfenv.tables.joining import join
from elfenv.tables.long import is_long, read_long, role_columns, without_nameless_rows
from elfenv.tables.outcomes import without_unresolved
from elfenv.tables.row_filters import matching, require_where_columns, without_totals
from elfenv.tables.short_rows import refuse_shifted_rows
from elfenv.tables.sources import Loader, Source, as_sources
from elfenv.tables.stacking import stack
from elfenv.tables.table import Column, Table
from elfenv.tables.transposed import transpose
from elfenv.tables.types import SAMPLE, DataLike, Forecasts, TableOptions
from elfenv.tables.wide import read_wide

_DEFAULTS = TableOptions()
_MOST_FILE_NOTES = 10


def read_forecasts(
    source: DataLike, options: TableOptions = _DEFAULTS, *, progress: Progress = silent
) -> Forecasts:
    """The forecasts and outcomes in a file or a DataFrame, or in several.

    Whatever is dropped, ignored or filled is counted in the result's `notes`. Whatever is
    ambiguous or out of range raises an InputError that names the row, the column and the fix.
    """
    _check(options)
    notes: list[str] = []
    sources = as_sources(source)
    tables = _load(sources, options, notes, progress)
    results = None if options.outcomes is None else _load_outcomes(tables, options, notes)
    require_where_columns(tables if results is None else [*tables, results], options)
    table, options = _one_table(tables, sources, results, options, notes)
    long = is_long(table, options)
    if long:
        table, nobodies = without_nameless_rows(table, [one.expert for one in sources], options)
    if not items(options.event) and table.has("event") and (results or options.time is not None):
        options = replace(options, event="event")
    if results:
        (keep,) = matching([results], options, notes)
        results = results.keeping(keep)
        table, outcome, refuse_conflicts = join(table, results, _outcome(results, options), options)
    else:
        outcome = _outcome(table, options)
    keys = role_columns(table, "event", options) if long or items(options.event) else []
    outcome = without_unresolved(outcome, keys, options, notes)
    if long:
        panel = read_long(table, outcome, nobodies, options)
    else:
        panel = read_wide(table, outcome, options)
    if results:
        refuse_conflicts(~panel.unforecast()[panel.events.of_row])
    events, experts = gaps.usable(panel, options, notes)
    advice.note_doubtful_experts(list(compress(panel.experts, experts)), options, notes)
    advice.note_times(table, panel.events, events, options, long=long)
    return gaps.filled(panel, events, experts, options.fill, notes)


def _check(options: TableOptions) -> None:
    if options.fill is not None:
        one_of("--fill", options.fill, list(gaps.FILLS))
    if options.header_row is not None:
        whole_number("--header-row", options.header_row, least=1)
    share = options.min_answered
    if share is not None and not (isinstance(share, Real) and 0 <= share <= 1):
        raise InputError(f"--min-answered is a share from 0 to 1, such as 0.5, not {share!r}.")
    for name in ("percent", "day_first", "odds", "transpose"):
        value = getattr(options, name)
        if isinstance(value, str):
            raise InputError(f"{name} must be True or False, not {value!r}.")
    if options.odds and options.percent:
        raise InputError("Give --odds or --percent, not both.")


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if source.title in str(error):
            raise
        raise type(error)(f"In {source.title}: {error}") from error


def _load(
    sources: list[Source], options: TableOptions, notes: list[str], progress: Progress
) -> list[Table]:
    loader = Loader()
    if len(sources) == 1:
        if sources[0].title == str(SAMPLE) and options.header_row is None:
            options = replace(options, header_row=2)  # below the line that calls it synthetic
        table = _tidied(loader.load(sources[0], options, progress), options)
        notes += table.notes
        return [replace(table, notes=notes)]
    tables = []
    for index, source in enumerate(sources):
        progress("Reading the tables", index / len(sources))
        with _naming(source):
            table = loader.load(source, options, part(progress, index, len(sources)))
        tables.append(_tidied(table, options).of(source.title))
    found = [
        f"In {one.title}: {note}"
        for one, table in zip(sources, tables, strict=True)
        for note in table.notes
    ]
    notes += found[:_MOST_FILE_NOTES]
    if len(found) > _MOST_FILE_NOTES:
        notes.append(f"There are {len(found) - _MOST_FILE_NOTES:,} more such notes.")
    return tables


def _tidied(table: Table, options: TableOptions) -> Table:
    if options.transpose:
        return table
    table = without_totals(table, options)
    refuse_shifted_rows(table, options)
    return table


def _load_outcomes(tables: list[Table], options: TableOptions, notes: list[str]) -> Table:
    """--sheet, --header-row and --transpose describe the forecasts alone."""
    source, *others = as_sources(options.outcomes)
    if others:
        raise InputError("--outcomes takes one table.")
    own = replace(options, outcomes=None, sheet=None, header_row=None, transpose=None)
    try:
        with _naming(source):
            table = _tidied(Loader().load(source, own, silent), own)
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError) and tables[0].has(source.title):
            raise InputError(
                f"{error} Did you mean 'outcome'? --outcomes takes a file. For a column, "
                f"give --outcome {as_argument(source.title)}."
            ) from error
        raise
    notes += [f"In the outcomes: {note}" for note in table.notes]
    return table.of("the outcomes")


def _one_table(
    tables: list[Table],
    sources: list[Source],
    results: Table | None,
    options: TableOptions,
    notes: list[str],
) -> tuple[Table, TableOptions]:
    if options.transpose:
        table = stack(tables, sources, options, notes)
        (keep,) = matching([table], options, notes)
        table, options = transpose(table, keep, results, options)
        return without_totals(table, options), options
    keeps = matching(tables, options, notes)
    if emptied := [one.title for one, keep in zip(sources, keeps, strict=True) if not keep.any()]:
        notes.append(f"--where kept no row of {listed(emptied)}.")
    tables = [table.keeping(keep) for table, keep in zip(tables, keeps, strict=True)]
    return stack(tables, sources, options, notes), options


def _outcome(table: Table, options: TableOptions) -> Column:
    name = "outcome" if options.outcome is None else str(options.outcome)
    if not table.has(name) and matches(name, table.columns[0].labels):
        raise InputError(
            f"A row is named {name!r}, but no column is. If each row is an expert, add --transpose."
        )
    if options.outcome is None and not table.has(name):
        which = (
            "Say which one holds what happened, with --outcome. The columns are "
            f"{listed(table.names, most=40)}."
        )
        if options.outcomes is not None:
            raise InputError(f"No column of the outcomes is named 'outcome'. {which}")
        raise InputError(
            f"No column is named 'outcome'. {which} If the outcomes are in another file, give "
            "--outcomes FILE."
        )
    return table.column(name, "--outcome")
