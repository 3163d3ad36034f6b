"""Every setting of a study, once. The YAML check and the command's flags are made from this."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal[
    "switch",
    "count",
    "order",
    "seed",
    "fraction",
    "ratio",
    "text",
    "path",
    "names",
    "numbers",
    "ignored",
]


class Setting(NamedTuple):
    """One setting. As a flag, a switch takes no value and every other kind takes text."""

    name: str
    kind: Kind
    default: Any
    help: str | None
    """None for a setting that is accepted but not listed."""
    short: str | None = None
    choices: tuple[str, ...] = ()
    most: int = 2**53

    @property
    def flags(self) -> tuple[str, ...]:
        """The setting's spellings on the command line, the long one last."""
        long = "--" + self.name.replace("_", "-")
        return (self.short, long) if self.short else (long,)


def _setting(kind: Kind, default: Any, help: str | None, **more: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help, **more})


def _switch(help: str | None) -> Any:
    return _setting("switch", False, help)


@dataclass(frozen=True)
class Settings:
    """The checked value of every setting."""

    order: int | None = _setting(
        "order", 2, "total degree of the polynomial, or auto to search for the terms", short="-o"
    )
    select: str | None = _setting(
        "text",
        None,
        "how to choose among the terms",
        choices=("stepwise", "backward", "forward", "lars", "omp"),
    )
    variables: str | None = _setting(
        "text", None, "what the polynomials are in, for every input", choices=("input", "log")
    )
    backward_elimination: bool = _switch("the same as --select backward")
    alpha_in: float = _setting("fraction", 0.15, "p value below which a term enters")
    alpha_out: float = _setting("fraction", 0.15, "p value above which a term leaves")
    significance: float = _setting(
        "fraction", 0.05, "one minus the confidence level of intervals", short="-s"
    )

    input_file: str = _setting("path", "input.yaml", "the inputs and settings", short="-i")
    matrix_file: str = _setting("path", "run_matrix.dat", "the inputs of each run", short="-m")
    results_file: str = _setting("path", "results.dat", "the results of each run", short="-r")
    verification_matrix_file: str = _setting(
        "path", "verification_run_matrix.dat", "the inputs of runs kept for checking the fit"
    )
    verification_results_file: str = _setting(
        "path", "verification_results.dat", "the results of runs kept for checking the fit"
    )
    user_func: str | None = _setting(
        "text", None, "a formula in x0, x1, ... that stands in for the results", short="-f"
    )
    response: tuple[str, ...] = _setting(
        "names", (), "a result to fit, by name or position from 1, or FIRST:LAST; may be repeated"
    )
    drop_failed: bool = _switch("leave out runs whose result is empty or NaN")
    failed_value: tuple[float, ...] = _setting(
        "numbers", (), "leave out runs with this result, such as -999; may be repeated"
    )
    encoding: str | None = _setting("text", None, "the files' code page, such as cp1251")
    decimal: str | None = _setting(
        "text", None, "the tables' decimal mark", choices=("point", "comma")
    )
    sheet: str | None = _setting("text", None, "the sheet to read from a workbook")

    output_directory: str = _setting("path", "outputs", "where files are written")
    case: str | None = _setting("text", None, "a title for the study", short="-c")
    verify: bool | None = _setting(
        "switch", None, "insist on the verification runs, which are used wherever they exist"
    )
    stats: bool = _switch("give more statistics of the fit")
    model_conf_int: bool = _switch("give intervals that allow for the error of the fit")
    plot: bool = _switch("draw plots")
    plot_stand: bool = _switch("draw plots, with the residuals standardized")
    report: bool = _switch("write a report as one HTML page")
    sigfigs: int = _setting("count", 5, "significant digits in the summary", most=17)
    verbose: bool = _switch("say what is being done")
    version: bool = _setting("switch", False, "head the report with the version", short="-v")

    generate_samples: bool = _switch(
        "make the run matrix if there is none, or with --user-func fit fresh runs"
    )
    over_samp_ratio: float = _setting("ratio", 2.0, "runs to make for each term")
    verify_over_samp_ratio: float = _setting("ratio", 0.5, "verification runs for each term")
    aleat_samp_size: int = _setting(
        "count", 25_000, "random samples in the probability box", most=10**9
    )
    epist_samp_size: int = _setting(
        "count", 125, "epistemic points in the probability box", most=10**9
    )
    seed: int = _setting("seed", 0, "the seed of sampling and of the search")

    # These tune UQPCE's own machinery.
    backend: None = _setting("ignored", None, None, short="-b")
    track_convergence_off: bool = _switch(None)
    conv_threshold_percent: None = _setting("ignored", None, None)
    aleat_sub_samp_size: None = _setting("ignored", None, None)
    epist_sub_samp_size: None = _setting("ignored", None, None)

    @property
    def failures(self) -> dict[str, Any]:
        """What the readers of runs are told of failed ones."""
        return {"drop_failed": self.drop_failed, "failed_values": self.failed_value}

    @property
    def level(self) -> float:
        """The confidence level of intervals."""
        return 1.0 - self.significance


SETTINGS = {
    entry.name: Setting(entry.name, default=entry.default, **entry.metadata)
    for entry in fields(Settings)
}
