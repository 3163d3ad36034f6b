"""Flags that the other flags and settings leave without effect."""

from collections.abc import Iterator

from .._study import Settings
from .parser import Options, spelt


def idle_flags(options: Options, settings: Settings) -> Iterator[str]:
    """A warning for each. Settings of a study's file get none, as it serves every command."""
    for names, reason in _reasons(options, settings):
        for name in names.split():
            if getattr(options, name):
                yield f"{spelt(name)} has no effect {reason}"


def _reasons(options: Options, settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.select not in ("stepwise", "forward"):
        yield "alpha_in", "without --select stepwise or forward"
    if settings.select not in ("stepwise", "backward"):
        yield "alpha_out", "without --select stepwise or backward"
    if options.basis or options.no_intercept or (options.model or "").lower() == "linear":
        yield "variables", "on a linear model"
    if settings.user_func:
        yield (
            "results_file verification_results_file response failed_value",
            "where user_func gives the results",
        )
    if options.verify is False:
        yield (
            "verification_matrix_file verification_results_file verification_runs",
            "with --no-verify",
        )
    if options.coordinates:
        yield "stats aleat_samp_size epist_samp_size", "with --coordinates"
    if options.runs:
        yield "over_samp_ratio", "with --runs"
    if options.verification_runs:
        yield "verify_over_samp_ratio", "with --verification-runs"
    if options.command == "run" and not settings.generate_samples:
        yield "over_samp_ratio verify_over_samp_ratio", "without --generate-samples"
    if options.command == "run" and settings.generate_samples and settings.user_func:
        yield "matrix_file", "where generate_samples and user_func make the runs"
