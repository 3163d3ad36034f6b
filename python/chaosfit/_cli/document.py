"""Results as JSON. A key that has been released keeps its name and meaning."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import __version__
from .._api.chaos import ChaosFit
from .._api.fit import Fit
from .._questions.sobol import Sobol
from .._questions.subject import subject_of
from .._questions.verdict import verdict
from .._study import Settings
from .findings import Findings
from .source import Source


def as_json(document: dict[str, Any]) -> str:
    """Strict JSON in ASCII, with null for whatever is not finite."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def results(fit: Fit, source: Source, found: Sequence[Findings]) -> dict[str, Any]:
    """The document of one run."""
    settings, is_chaos = source.settings, isinstance(fit, ChaosFit)
    return {
        "runs": fit.runs,
        "terms": len(fit.term_names),
        "inputs": fit.input_names,
        "model": "chaos" if is_chaos else "linear",
        "order": source.degree if is_chaos else None,
        "selection": None if (steps := found[0].fit.selection) is None else steps.rule,
        "level": settings.level,
        "seed": settings.seed,
        "case": settings.case,
        "version": __version__,
        "failed_runs": source.runs.failed,
        "outputs": [_output(findings, source) for findings in found],
    }


def _output(findings: Findings, source: Source) -> dict[str, Any]:
    fit, loo = findings.fit, findings.fit.loo
    entry: dict[str, Any] = {
        "name": findings.name,
        "mean": None,
        "variance": None,
        "r2": fit.r2,
        "q2": loo.q2,
        "press": loo.press,
        "sobol_first": None,
        "sobol_total": None,
        "verdict": str(verdict(subject_of(fit))),
        "exact_fit": subject_of(fit).is_exact,
        "r2_adjusted": fit.r2_adjusted,
        "mean_error": fit.mean_error,
    }
    if findings.cross_validation:
        entry["q2_cross_validated"] = findings.cross_validation.q2
    if checked := findings.verification:
        entry["verification_runs"] = len(checked.residuals)
        entry["verification_error"] = checked.mean_error
        entry["verification_rmse"] = checked.rmse
        entry["verification_q2"] = checked.q2
    if isinstance(fit, ChaosFit):
        entry |= _of_chaos(fit, findings, source.settings)
    if tests := findings.diagnostics:
        entry |= {"aic": fit.aic, "bic": fit.bic, "f_statistic": fit.f_statistic}
        entry["diagnostics"] = {
            "normality": tests.normality._asdict(),
            "unequal_variance": tests.unequal_variance._asdict(),
            "autocorrelation": tests.autocorrelation._asdict(),
            "influential_lines": source.runs.lines[tests.influential],
        }
    return entry | {"term_names": fit.term_names, "coefficients": fit.coefficients}


def _of_chaos(fit: ChaosFit, findings: Findings, settings: Settings) -> dict[str, Any]:
    level, sobol = settings.level, Sobol(fit)
    entry: dict[str, Any] = {
        "mean": fit.mean,
        "variance": fit.variance,
        "sobol_first": sobol.first,
        "sobol_total": sobol.total,
        "std": fit.std,
        "signal_to_noise": fit.signal_to_noise,
        "mean_interval": fit.mean_interval(level),
        "variance_interval": fit.variance_interval(level),
    }
    if findings.box:
        entry["interval"] = findings.box.interval
        entry["interval_sampling_error"] = findings.box.sampling_error
    if findings.wide_box:
        entry["interval_with_model_error"] = findings.wide_box.interval
    if spread := findings.jackknife:
        entry["jackknife"] = {
            "mean": spread.mean,
            "variance": spread.variance,
            "mean_error": spread.mean_error,
        }
    return entry
