"""`chaosfit suggest`: the next runs worth making."""

from pathlib import Path

from .._base.levels import labelled_rows
from .._base.text import Table, counted, number, printable
from .._files import check_table, write_matrix
from .._study.values import to_count
from .console import Console
from .document import as_json
from .extras import with_extras
from .folder import check_folder
from .model import fitted
from .parser import Options
from .source import candidates, from_study, from_table, is_table, open_study

_USUAL_RUNS, _MOST_RUNS, _MOST_SHOWN = 10, 10_000, 20


def suggest(options: Options, console: Console) -> None:
    count = to_count(_USUAL_RUNS if options.runs is None else options.runs, "--runs", 1, _MOST_RUNS)
    if is_table(options):
        source = from_table(options, console)
    else:
        source = from_study(open_study(options, console))
    source = with_extras(source, options)
    path = source.output_directory / "suggested_runs.dat"
    if options.output:
        path = Path(options.output_directory or "", options.output)
    check_folder(path.parent)
    check_table(path, overwrite=bool(options.force))
    names, categories, settings = source.runs.inputs, source.runs.categories, source.settings
    offered = candidates(options, settings, source.study, names, categories)
    fit = fitted(source, options, console)
    console.lines = ()  # From here on, a row is one of the candidates.
    console.step(f"choosing {counted(count, 'run')}")
    X = fit.suggest(count, settings.seed, candidates=offered)
    write_matrix(path, X, names, categories, overwrite=bool(options.force))
    points = labelled_rows(X, categories)
    if options.json:
        console.print(
            as_json({"runs": count, "inputs": names, "file": str(path), "points": points})
        )
        return
    rows = [
        [str(v) if k in categories else number(v, settings.sigfigs) for k, v in enumerate(row)]
        for row in points[:_MOST_SHOWN]
    ]
    footer = f"Not shown: {counted(count - len(rows), 'run')}." if count > len(rows) else ""
    table = Table("Next runs, the most useful first", names, rows, 0, footer)
    console.print(f"{table.text()}\n\nWrote {counted(count, 'run')} to {printable(str(path))}")
