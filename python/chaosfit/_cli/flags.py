"""The commands, their flags and their help. A flag that has been released is never removed."""

from typing import Any, NamedTuple

from .._study import SETTINGS


class Flag(NamedTuple):
    """A flag that is not a setting of a study. Without a `value` it is a switch."""

    help: str
    value: str | None = None
    more: dict[str, Any] | None = None


class Command(NamedTuple):
    """`groups` lists flags, by the names in `FLAGS` and `SETTINGS`, under their headings."""

    purpose: str
    arguments: dict[str, str]
    groups: dict[str, str]
    examples: str


_REPEATED = {"action": "append"}

FLAGS = {
    "model": Flag(
        "chaos (the default); emulator, the most accurate; or linear, a regression in your units",
        "KIND",
    ),
    "basis": Flag(
        "a linear model's terms: linear, quadratic, a degree, or formulas split by commas",
        "TERMS",
        _REPEATED,
    ),
    "no_intercept": Flag("leave the constant out of a linear model"),
    "input": Flag(
        "a table's column to use as an input, by name or position; may be repeated",
        "NAME",
        _REPEATED,
    ),
    "ignore": Flag(
        "a table's column to leave out, by name or position; may be repeated", "NAME", _REPEATED
    ),
    "categorical": Flag(
        "a table's column to use as a category, of text or numbers; may be repeated",
        "NAME",
        _REPEATED,
    ),
    "coordinates": Flag("each output's time or place, if they are one curve or field", "FILE"),
    "gradients": Flag("each run's slopes, in columns such as dlift/dmach", "FILE"),
    "cheap_matrix_file": Flag("runs of a coarser model, for an emulator to build on", "FILE"),
    "cheap_results_file": Flag("their results, unless those are in the same table", "FILE"),
    "calibrate": Flag("give a fit of given degree intervals from cross-validation"),
    "above": Flag("also give the probability that the output is over this", "NUMBER"),
    "below": Flag("the same for under this; with both, for between them", "NUMBER"),
    "method": Flag("lhs (the default), random, sobol, halton, or D or A for optimal runs", "NAME"),
    "runs": Flag("the number of runs to write", "N"),
    "verification_runs": Flag("the number of verification runs to write", "N"),
    "candidates": Flag("a table of the only points that may be chosen", "FILE"),
    "jobs": Flag("the number of runs to make at a time (default 1)", "N"),
    "scheduler": Flag("make the runs on the Dask cluster at this address", "ADDRESS"),
    "dry_run": Flag("write one run's folder and print its command, but run nothing"),
    "minimize": Flag("find the inputs that make the output least"),
    "maximize": Flag("find those that make it greatest"),
    "over": Flag(
        "an input to choose, while the rest stay random; may be repeated", "NAME", _REPEATED
    ),
    "of": Flag("with --over: mean (the default), or a quantile such as 0.95", "WHAT"),
    "tolerance": Flag("stop once the answer is known to this share of itself", "NUMBER"),
    "batch": Flag("the number of runs to choose at a time (default: as many as run at once)", "N"),
    "output": Flag("the file to write", "FILE"),
    "force": Flag("replace earlier files"),
    "json": Flag("print only JSON on standard output"),
}

_MODEL = (
    "order select variables backward_elimination alpha_in alpha_out model basis no_intercept "
    "response input ignore categorical seed"
)
_FILES = "input_file matrix_file results_file user_func drop_failed failed_value"
_EXTRAS = "coordinates gradients cheap_matrix_file cheap_results_file"
_READING = "encoding decimal sheet"
_STUDY = "a folder (default .) or its YAML file"
_STUDY_OR_TABLE = f"{_STUDY}, or a table of runs"

COMMANDS = {
    "run": Command(
        "fit the runs and report",
        {"study": _STUDY_OR_TABLE},
        {
            "the model": _MODEL,
            "reading": f"{_FILES} verification_matrix_file verification_results_file {_READING}",
            "curves, gradients and cheap runs": _EXTRAS,
            "the report": "above below calibrate verify stats model_conf_int plot plot_stand "
            "report significance aleat_samp_size epist_samp_size case sigfigs",
            "writing": "output_directory force json verbose version",
            "making runs": "generate_samples over_samp_ratio verify_over_samp_ratio",
            "": " ".join(name for name, setting in SETTINGS.items() if setting.help is None),
        },
        """\
  chaosfit run wing --order auto --report
  chaosfit run wing --order 3 --select stepwise --stats
  chaosfit run runs.csv --response lift --ignore drag --model emulator
  chaosfit run runs.csv --response T1:T200 --coordinates times.csv --report
  chaosfit run X.txt --results-file Y.txt --input-file salib_parameters.txt
  chaosfit run runs.csv --response lift --model linear --basis "mach, mach^2, sin(alpha)"

Flags win over the study's Settings. --no-plot, --no-verify and so on turn its switches off.
Earlier results are kept: without --force, a second run writes to outputs/run-2.""",
    ),
    "sample": Command(
        "write the run matrix to simulate: random, space-filling or optimal",
        {"study": _STUDY},
        {
            "the runs": "method runs over_samp_ratio order candidates seed",
            "verification runs": "verify verification_runs verify_over_samp_ratio",
            "reading": f"input_file {_READING}",
            "writing": "matrix_file verification_matrix_file output_directory force json verbose",
        },
        """\
  chaosfit sample wing --runs 150 --verification-runs 30
  chaosfit sample wing --method D --order 3 --over-samp-ratio 1.5

The matrix goes into the study's folder, unless a flag names another place.""",
    ),
    "simulate": Command(
        "run your program on each row that has no result yet",
        {"study": _STUDY},
        {
            "the runs": "jobs scheduler dry_run verify",
            "reading": f"input_file matrix_file verification_matrix_file {_READING}",
            "writing": "results_file verification_results_file force json verbose",
        },
        """\
  chaosfit simulate filter --dry-run
  chaosfit simulate filter --jobs 8

The study's simulator.yaml says what to run. Repeat the command to finish an interrupted study.""",
    ),
    "explore": Command(
        "choose runs and make them, until a question is settled",
        {"study": _STUDY},
        {
            "the goal": "above below minimize maximize over of response tolerance significance",
            "the runs": "runs batch jobs scheduler seed dry_run",
            "reading": f"input_file matrix_file {_READING}",
            "writing": "results_file output_directory force json verbose",
        },
        """\
  chaosfit explore filter --runs 60 --response corner --above 960 --below 1040
  chaosfit explore wing --runs 80 --response drag --minimize --over sweep --of 0.95
  chaosfit explore wing --runs 100 --jobs 8

With no goal it improves the whole fit. The study's simulator.yaml says what to run, and the runs
join its matrix and results. Repeat the command to finish an interrupted study.""",
    ),
    "suggest": Command(
        "write the next runs worth making",
        {"study": _STUDY_OR_TABLE},
        {
            "the runs": "runs candidates",
            "the model": _MODEL,
            "reading": f"{_FILES} {_READING}",
            "curves, gradients and cheap runs": _EXTRAS,
            "writing": "output output_directory force json verbose",
        },
        """\
  chaosfit suggest wing --runs 20
  chaosfit suggest runs.csv --response lift --candidates allowed.csv --output next.csv

By default 10 runs go to outputs/suggested_runs.dat, the most useful first.""",
    ),
    "predict": Command(
        "give predictions and intervals from a saved model",
        {"model_file": "a .chaosfit file, as run writes", "x": "a table with a point in each row"},
        {
            "the predictions": "significance model",
            "reading": _READING,
            "writing": "output output_directory force json",
        },
        """\
  chaosfit predict outputs/model.chaosfit points.csv
  chaosfit predict outputs/model.chaosfit points.csv -s 0.01 --output predictions.csv

The table goes to standard output as CSV, unless a flag names another place.""",
    ),
    "export": Command(
        "write a saved model as a file that runs without chaosfit",
        {"model_file": "a .chaosfit file, as run writes", "file": "NAME.c, or NAME.py for NumPy"},
        {"writing": "output_directory force json"},
        """\
  chaosfit export outputs/model.chaosfit wing.c
  chaosfit export outputs/model.chaosfit wing.py --force""",
    ),
}

OVERVIEW = """\
examples:
  chaosfit sample wing --runs 150         choose runs for the inputs in wing/input.yaml
  chaosfit run wing --report              fit wing/results.dat, and write an HTML page
  chaosfit run runs.csv --response lift   fit one table, with no YAML
  chaosfit suggest wing --runs 10         choose the next runs
  chaosfit predict outputs/model.chaosfit points.csv

chaosfit COMMAND --help lists the flags of a command."""

_ORDER = f"{SETTINGS['order'].help} (default 2, or auto where no YAML file is read)"

# Where a setting means something else to a command, or its help is too general.
HELP = {
    ("predict", "model"): "refuse a file that holds another kind of model",
    ("run", "order"): _ORDER,
    ("suggest", "order"): _ORDER,
    ("sample", "order"): "total degree of the polynomial that the runs are for (default 2)",
    ("sample", "verify"): "also write verification runs",
    ("sample", "matrix_file"): "where the runs are written",
    ("sample", "verification_matrix_file"): "where the verification runs are written",
    ("sample", "output_directory"): "a folder for the matrices, in place of the study's",
    ("simulate", "verify"): "insist on the verification runs, which are made wherever they exist",
    ("simulate", "force"): "set aside the results of another simulator, and make those runs again",
    ("explore", "above"): "find the probability that the output is over this",
    ("explore", "response"): "the output in question; with no goal, it may be repeated",
    ("explore", "runs"): "the most runs that the study is to have, counting those it has",
    ("explore", "force"): "set aside the results of another simulator, and make those runs again",
    ("predict", "output_directory"): "a folder in which to write predictions.csv",
}
