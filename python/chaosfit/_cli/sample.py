"""`chaosfit sample`: the runs to simulate."""

import math
import os
from pathlib import Path
from typing import Literal

import numpy as np

from .._base.checks import Floats, as_choice
from .._base.errors import InputError
from .._base.names import listing
from .._base.text import counted, printable
from .._files import Runs, check_table, write_matrix
from .._polynomial.basis.described import chaos_columns
from .._questions.design import optimal_design
from .._questions.design.optimal import MOST_RUNS
from .._study.study import Study
from .._study.values import to_count
from .console import Console
from .document import as_json
from .folder import check_folder
from .parser import Options
from .source import Source, candidates, is_table, open_study

_SCATTERED = ("lhs", "random", "sobol", "halton")
_OPTIMAL: dict[str, Literal["D", "A"]] = {"D": "D", "A": "A"}
# An automatic fit has no terms yet to count, so its runs are those of this degree.
_USUAL_DEGREE = 2
_RESULTS = {"matrix_file": "results_file", "verification_matrix_file": "verification_results_file"}


def sample(options: Options, console: Console) -> None:
    if is_table(options):
        raise InputError(
            f"{options.study} is a table, but sample needs a study, whose YAML file describes the "
            "inputs; chaosfit suggest adds runs to a table"
        )
    # Runs that a flag sends elsewhere are not the study's, whose results then stay valid.
    study = open_study(options, console, omitted=_RESULTS)
    write_sample(study, options, console, force=bool(options.force))


def write_sample(study: Study, options: Options, console: Console, force: bool) -> None:
    """Write the run matrix, and the verification matrix where that is asked for."""
    paths = {name: _destination(study, options, name) for name in _RESULTS}
    is_flagged = options.verify or options.verification_runs or options.verification_matrix_file
    is_stated = study.settings.verify and not os.path.lexists(paths["verification_matrix_file"])
    if options.verify is False or not (is_flagged or is_stated):
        del paths["verification_matrix_file"]
    if len(set(map(os.path.realpath, paths.values()))) < len(paths):
        raise InputError("the runs and the verification runs need a file each")
    for path in paths.values():
        check_folder(path.parent)
        check_table(path, overwrite=force)

    matrices = {"matrix_file": _runs(study, options, console)}
    if "verification_matrix_file" in paths:
        matrices["verification_matrix_file"] = _held_out(study, options.verification_runs)
    lines = []
    for name, X in matrices.items():
        write_matrix(paths[name], X, study.inputs.names, study.categories, overwrite=force)
        results = study.paths[_RESULTS[name]]
        lines.append(f"Wrote {counted(len(X), 'run')} to {printable(str(paths[name]))}")
        if os.path.realpath(paths[name]) != os.path.realpath(study.paths[name]) or study.function:
            continue
        lines[-1] += f"; their results go in {printable(str(results))}"
        if os.path.exists(results):
            console.warn(f"{results} belongs to other runs; replace it before the next fit")
    document = {
        "runs": len(matrices["matrix_file"]),
        "verification_runs": len(matrices.get("verification_matrix_file", ())),
        "inputs": study.inputs.names,
        **{name: str(paths[name]) if name in paths else None for name in _RESULTS},
    }
    console.print(as_json(document) if options.json else "\n".join(lines))


def generated(study: Study, options: Options) -> Source:
    """Runs made on the spot, for a study whose `user_func` gives the results."""

    def computed(X: Floats) -> Runs:
        lines = np.arange(2, len(X) + 2)  # In the file that keeps them, below its header.
        return study.answered(X, lines)

    def verification() -> Runs:
        if options.verification_matrix_file:
            return study.verification
        return computed(_held_out(study, None))

    settings = study.settings
    count = _count(study, None, "over_samp_ratio")
    return Source(
        settings,
        study,
        computed(study.inputs.sample(count, "lhs", settings.seed)),
        verification,
        False,
        study.paths["output_directory"],
    )


def _destination(study: Study, options: Options, name: str) -> Path:
    if flagged := getattr(options, name):
        return Path(options.output_directory or "", flagged)
    if options.output_directory:
        return Path(options.output_directory, Path(getattr(study.settings, name)).name)
    return study.paths[name]


def _runs(study: Study, options: Options, console: Console) -> Floats:
    stated = options.method or "lhs"
    spelling = stated.upper() if len(stated) == 1 else stated.lower()
    method = as_choice(spelling, "--method", (*_SCATTERED, *_OPTIMAL))
    count, seed = _count(study, options.runs, "over_samp_ratio"), study.settings.seed
    console.step(f"choosing {counted(count, 'run')} by {method}")
    if method in _OPTIMAL:
        return optimal_design(
            study.inputs,
            count,
            degree=_degree(study),
            criterion=_OPTIMAL[method],
            candidates=candidates(
                options, study.settings, study, study.inputs.names, study.categories
            ),
            seed=seed,
        )
    if options.candidates:
        raise InputError("--candidates needs --method D or --method A")
    if study.degree is not None and not study.settings.select and count <= (terms := _terms(study)):
        console.warn(
            f"{counted(count, 'run')} cannot give a checked fit of {counted(terms, 'term')}; "
            "make more, or fit with a lower --order, --order auto or --select lars"
        )
    X = study.inputs.sample(count, method, seed)
    for k, levels in study.categories.items():
        if unseen := levels.labelled(np.setdiff1d(levels.codes, X[:, k])):
            console.warn(
                f"no run has input {study.inputs.names[k]!r} at {listing(unseen)}, and a fit needs "
                "every level; make more, or use --method D"
            )
    return X


def _held_out(study: Study, stated: str | None) -> Floats:
    """They follow the inputs' law whatever the design, so that their errors are typical ones."""
    count = _count(study, stated, "verify_over_samp_ratio")
    return study.inputs.sample(count, "lhs", (study.settings.seed + 2**63) % 2**64)


def _count(study: Study, stated: str | None, ratio: str) -> int:
    if stated is not None:
        flag = "--runs" if ratio == "over_samp_ratio" else "--verification-runs"
        return to_count(stated, flag, 1, MOST_RUNS)
    # Rounded first, since 1.1 * 10 is a little above 11.
    count = round(getattr(study.settings, ratio) * _terms(study), 6)
    if count > MOST_RUNS:
        raise InputError(f"{ratio} asks for {count:.3g} runs, above the limit of {MOST_RUNS:,}")
    return max(math.ceil(count), 1)


def _degree(study: Study) -> int | tuple[int, ...]:
    return _USUAL_DEGREE if study.degree is None else study.degree


def _terms(study: Study) -> int:
    return len(chaos_columns(study.inputs, _degree(study), 1.0, None, None))
