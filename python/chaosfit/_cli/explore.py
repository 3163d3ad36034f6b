"""`chaosfit explore`: runs that are chosen and made in turn, until a question is settled."""

import math
import os
from typing import Any

from .._api.explore import Exploration, explore as explored
from .._base.errors import InputError
from .._base.progress import reporting
from .._base.text import counted, number, printable
from .._evaluate import Program
from .._evaluate.checkpoint import ProgramCheckpoint
from .._files import write_text
from .._questions.goals import Optimum, Probability
from .._study.ledger import Ledger, open_ledger
from .._study.study import Study
from .._study.values import to_count, to_number
from .book import StudyBook
from .console import Console
from .document import as_json
from .folder import check_folder, claim
from .goal import goal_of, in_words, responses_of
from .parser import Options
from .running import (
    RUNS_FAILED,
    announce,
    check_files,
    rehearse,
    report_failures,
    simulator_of,
    study_to_run,
)
from .simulate import resumed
from .summary import with_warnings

_LEAST_RUNS, _MOST_RUNS, _MOST_AT_ONCE = 4, 100_000, 200
# So many typical runs show whether the deck's formats suit the inputs.
_CHECKED = 100
_KEYS = {
    Probability: ("probability", "value low high sampling_error drivers"),
    Optimum: ("optimum", "value low high design"),
}


def explore(options: Options, console: Console) -> int:
    study = study_to_run(options, console)
    if options.runs is None:
        raise InputError("explore needs --runs N, the most runs that the study is to have")
    budget, seed = to_count(options.runs, "--runs", _LEAST_RUNS, _MOST_RUNS), study.settings.seed
    goal = goal_of(options, study)
    tolerance = _tolerance(options, goal._tolerance if goal else None)
    check_files(study, options, [""])
    if not options.dry_run:
        check_folder(study.paths["output_directory"])
    with simulator_of(study, options, console) as (program, executor):
        responses, batch = responses_of(study, program, bool(goal)), _batch(options, executor)
        ledgers = _ledgers(study, program)
        announce(f"Goal: {in_words(goal, responses)}", options, console)
        announce(f"Budget: {budget:,} runs in all, chosen {batch} at a time", options, console)
        program._check(typical := study.inputs.sample(_CHECKED, "lhs", seed))
        if options.dry_run:
            rehearse(program, typical, options, console)
            return 0
        with (
            resumed(study, program, ledgers, console, bool(options.force)) as file,
            reporting(None) as bar,
        ):
            earlier = _earlier(file, budget, study)
            report = bar and (lambda _, done, rows: bar("runs", done, max(rows, budget)))
            book: Any = StudyBook(
                study, program, executor, ledgers, file, responses, report, console
            )
            try:
                found = explored(
                    program._reading(responses),
                    study.inputs,
                    budget,
                    goal=goal,
                    batch=batch,
                    tolerance=tolerance,
                    checkpoint=book,
                    seed=seed,
                    progress=False,
                )
            except InputError:
                if file.recorded:  # Or else they have been shown.
                    report_failures(book.ledgers, book.failures, console)
                raise
    document = {
        "runs": len(found.X),
        "earlier": earlier,
        "failed": report_failures(book.ledgers, book.failures, console),
        "failed_runs": [row + 1 for row in sorted(file.failed)],
        "files": [str(study.paths[name]) for name in ("matrix_file", "results_file")],
        "inputs": study.inputs.names,
        "outputs": responses,
        "level": study.settings.level,
        "tolerance": tolerance,
        "converged": found.converged,
        "history": [stage._asdict() for stage in found.history],
    }
    if goal:
        name, keys = _KEYS[type(goal)]
        document[name] = {key: getattr(found.answer, key) for key in keys.split()}
    else:
        document["error"] = found.answer
    _report(found, _summary(found, document, budget), document, study, options, console)
    if not file.failed:
        return 0
    console.say(
        "chaosfit: simulate tries the failed runs again; run needs --drop-failed until then"
    )
    return RUNS_FAILED


def _tolerance(options: Options, usual: float | None) -> float | None:
    if options.tolerance is None:
        return usual
    if not 0.0 <= (tolerance := to_number(options.tolerance, "--tolerance")) < math.inf:
        raise InputError(f"--tolerance must be a share such as 0.05, not {tolerance:g}")
    return tolerance


def _batch(options: Options, executor: Any) -> int:
    if options.batch:
        return to_count(options.batch, "--batch", 1, _MOST_AT_ONCE)
    if options.scheduler and executor:
        return min(max(sum(executor.nthreads().values()), 1), _MOST_AT_ONCE)
    return min(int(to_number(options.jobs or 1, "--jobs")), _MOST_AT_ONCE)


def _ledgers(study: Study, program: Program) -> list[Ledger]:
    """That of the study's runs, if it has any."""
    matrix, results = study.paths["matrix_file"], study.paths["results_file"]
    if os.path.exists(matrix):
        return [open_ledger(study, program.outputs)]
    if os.path.exists(results):
        raise InputError(f"{results} exists, but the matrix of its runs, {matrix}, does not")
    return []


def _earlier(file: ProgramCheckpoint, budget: int, study: Study) -> int:
    """The number of runs that need not be made, once the others are known to be affordable."""
    rows, done = len(file.rows), len(file.recorded) + len(file.failed) if file.recorded else 0
    if rows > max(done, budget):
        raise InputError(
            f"{study.paths['matrix_file']} has {rows:,} runs, of which {rows - done:,} are still "
            f"to be made, but --runs allows {budget:,} in all; raise it, or simulate them first"
        )
    return done


def _summary(found: Exploration, document: dict[str, Any], budget: int) -> str:
    runs, earlier, answer = document["runs"], document["earlier"], found.answer
    if "error" in document:
        worst = ", for the worst output" * (len(document["outputs"]) > 1)
        answer = f"Typical error on held-out runs: {number(answer, 3)} standard deviations{worst}"
    failed = len(document["failed_runs"])
    counts = f"{runs - earlier:,} new, {earlier:,} earlier" + f"; {failed:,} failed" * bool(failed)
    matrix, results = map(printable, document["files"])
    return (
        f"{answer}\n\n{_verdict(document, budget)}\nRuns: {counts}\n"
        f"The study's {counted(runs, 'run')} are in {matrix} and {results}"
    )


def _verdict(document: dict[str, Any], budget: int) -> str:
    tolerance, chance, runs = document["tolerance"], document.get("probability"), document["runs"]
    if tolerance is None:
        return "No --tolerance was set."
    start = f"The tolerance of {tolerance:g} is"
    if document["converged"]:
        if chance and chance["high"] - chance["low"] > 2.0 * tolerance * chance["value"]:
            return (
                f"{start} met by the fit; the bounds also allow for sampling and interval inputs."
            )
        return f"{start} met."
    if chance and not chance["value"]:
        return f"{start} NOT met, as the fit has no such case at all; check the limit and its unit."
    if runs < budget:
        return f"{start} NOT met, but no new run could be found."
    return f"{start} NOT met. To go on, repeat the command with --runs above {runs:,}."


def _report(
    found: Exploration,
    text: str,
    document: dict[str, Any],
    study: Study,
    options: Options,
    console: Console,
) -> None:
    """Files go where `run` puts its own, and never replace any. The answer is printed anyhow."""
    document |= {"output_directory": None}
    try:
        folder = claim(
            study.paths["output_directory"], with_warnings(text, console.warnings), False
        )
        document |= {"output_directory": str(folder), "warnings": console.warnings}
        write_text(folder / "results.json", as_json(document))
        found.fit.save(folder / "model.chaosfit")
    except (InputError, OSError) as error:
        console.warn(f"files are missing: {error}")
    else:
        text += f"\nThe fit and this answer are in {printable(str(folder))}"
    console.print(
        as_json(document | {"warnings": console.warnings}) if options.json else f"\n{text}"
    )
