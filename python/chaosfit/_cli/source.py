"""Where a command's runs come from: a study, or one table."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.levels import Categories
from .._base.names import suggestion
from .._files import Runs
from .._inputs import Inputs
from .._study import Settings
from .._study.load import load_study
from .._study.study import Study, read_by_settings
from .._study.values import make_settings
from .console import Console
from .idle import idle_flags
from .parser import Options, setting_flags, spelt
from .tables import Tables

_OF_STUDIES = ("matrix_file", "user_func", "generate_samples")
_OF_TABLES = ("input", "ignore", "categorical")


class Extras(NamedTuple):
    """What a simulator gives beyond separate results."""

    coordinates: Floats | None = None
    gradients: Floats | None = None
    cheap: Runs | None = None


@dataclass(frozen=True)
class Source:
    """The runs to fit, and what is known of them."""

    settings: Settings
    study: Study | None
    """None for a table that no YAML file describes."""
    runs: Runs
    verification: Callable[[], Runs]
    has_verification: bool
    output_directory: Path
    others: Callable[[Path, Path | None], Runs] | None = None
    """Reads runs of the same inputs and outputs. None where a formula gives the results."""
    extras: Extras = field(default_factory=Extras)

    @property
    def inputs(self) -> Inputs | None:
        """None where they are to be inferred."""
        return self.study.inputs if self.study else None

    @property
    def degree(self) -> int | tuple[int, ...] | None:
        """As `Study.degree`."""
        return self.study.degree if self.study else self.settings.order


def is_table(options: Options) -> bool:
    """Whether the STUDY argument names a table."""
    path = Path(options.study)
    if not os.path.exists(path):
        siblings = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        raise InputError(f"{path} does not exist{suggestion(path.name, siblings)}")
    if path.suffix.lower() == ".chaosfit":
        raise InputError(f"{path} is a saved model, which only chaosfit predict takes")
    return not os.path.isdir(path) and path.suffix.lower() not in (".yaml", ".yml")


def open_study(options: Options, console: Console, omitted: Collection[str] = ()) -> Study:
    """The study that the command line names, as if the `omitted` flags had not been given."""
    for name in _OF_TABLES:
        if getattr(options, name):
            raise InputError(
                f"{spelt(name)} chooses a column of a table, but {options.study} is a study, "
                "whose YAML file lists the inputs; that file's flag is --input-file"
            )
    study = load_study(options.study, setting_flags(options) | dict.fromkeys(omitted))
    _heed(study.settings, options, console)
    console.step(f"read the inputs from {study.paths['input_file']}")
    return study


def _heed(settings: Settings, options: Options, console: Console) -> None:
    console.verbose = settings.verbose
    for warning in idle_flags(options, settings):
        console.warn(warning)


def from_study(study: Study) -> Source:
    """The runs in a study's files."""
    return Source(
        study.settings,
        study,
        study.runs,
        lambda: study.verification,
        study.has_verification,
        study.paths["output_directory"],
        None if study.function else study.others,
    )


def from_table(options: Options, console: Console) -> Source:
    """The runs of a table, whose inputs may be described by --input-file."""
    flags = setting_flags(options)
    for name in _OF_STUDIES:
        if flags.get(name):
            raise InputError(f"{spelt(name)} is for a study, but {options.study} is a table")
    study = None
    if described := flags.pop("input_file", None):
        if options.input or options.ignore:
            raise InputError("--input-file lists the inputs, so leave out --input and --ignore")
        if options.categorical:
            raise InputError(
                "--input-file lists the inputs, so leave out --categorical, and give the input "
                "'distribution: categorical' there"
            )
        study = load_study(described, flags)
    settings = study.settings if study else make_settings({"order": "auto"} | flags)
    # The table gives the runs, whatever the YAML file says of making them.
    settings = replace(settings, user_func=None, generate_samples=False)
    _heed(settings, options, console)
    tables = Tables(options, settings, study)
    return Source(
        settings,
        study,
        tables.runs,
        tables.verification,
        bool(options.verification_matrix_file),
        Path(settings.output_directory),
        tables.others,
    )


def candidates(
    options: Options,
    settings: Settings,
    study: Study | None,
    inputs: tuple[str, ...],
    categories: Categories,
) -> Floats | None:
    """The points of --candidates."""
    if options.candidates is None:
        return None
    table = read_by_settings(options.candidates, settings, len(inputs), categories)
    return table.points(study.headings(table) if study else inputs, (), categories)
