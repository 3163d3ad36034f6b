"""Results as JSON. A key that has been released keeps its name and meaning."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import __version__
from .._api.chaos import ChaosFit
from .._api.emulator import Emulator
from .._questions.lack_of_fit import tested
from .._questions.sobol import Sobol, statistics_of
from .._questions.subject import subject_of
from .._questions.verdict import is_dependent, verdict, whole_q2, whole_std
from .._study import Settings
from .findings import Findings
from .model import Model, kind_of, with_laws, with_terms
from .sheets import ordinates
from .source import Source

_CHANCE = ("value", "low", "high", "sampling_error", "drivers")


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


def results(fit: Model, source: Source, found: Sequence[Findings]) -> dict[str, Any]:
    """The document of one run."""
    settings, kind, regression = source.settings, kind_of(fit), with_terms(fit)
    document = {
        "runs": fit.runs,
        "terms": len(regression.term_names) if regression else None,
        "inputs": fit.input_names,
        "model": kind,
        "order": source.degree if kind == "chaos" else None,
        "selection": subject_of(fit).description.rule or None,
        "level": settings.level,
        "seed": settings.seed,
        "case": settings.case,
        "version": __version__,
        "failed_runs": source.runs.failed,
    }
    if source.extras.gradients is not None:
        used = subject_of(fit).runs.gradients
        document["gradients_used"] = 0 if used is None else np.isfinite(used).sum()
    if cheap := source.extras.cheap:
        document["cheap_runs"] = len(cheap.X)
    if fit.coordinates is not None:
        return document | _curve(found[0], settings.level)
    return document | {"outputs": [_output(findings, source) for findings in found]}


def _curve(findings: Findings, level: float) -> dict[str, Any]:
    """The whole, and as outputs its ordinates."""
    fit, sobol = subject_of(findings.fit), Sobol(findings.fit)
    judged, (first, total), modes = verdict(fit), sobol.aggregate(), fit.model.modes
    whole = {
        "verdict": str(judged),
        "q2": 1.0 - judged.share,
        "sobol_first": first,
        "sobol_total": total,
        "modes": len(modes.models) if modes else None,
        "notes": fit.description.notes,
    }
    if checked := findings.verification:
        whole |= {"verification_runs": len(checked.residuals), "verification_q2": whole_q2(checked)}
    columns = {"name": fit.runs.output_names, "coordinate": fit.runs.coordinates}
    columns |= ordinates(findings, level)
    columns["mean_interval"] = np.column_stack([columns.pop("mean_low"), columns.pop("mean_high")])
    columns |= {
        "variance": statistics_of(fit).std ** 2,
        "r2": fit.quality.r2,
        "press": fit.quality.press,
    }
    columns |= {"sobol_first": sobol.first.T, "sobol_total": sobol.total.T}
    if chance := findings.chance:
        del columns["probability_low"], columns["probability_high"]
        each = zip(*(getattr(chance, key).T for key in _CHANCE), strict=True)
        columns["probability"] = [dict(zip(_CHANCE, own, strict=True)) for own in each]
    rows = zip(*columns.values(), strict=True)
    return {"curve": whole, "outputs": [dict(zip(columns, row, strict=True)) for row in rows]}


def _output(findings: Findings, source: Source) -> dict[str, Any]:
    fit, loo, regression = findings.fit, findings.fit.loo, with_terms(findings.fit)
    quality = subject_of(fit).quality
    entry: dict[str, Any] = {
        "name": findings.name,
        "mean": None,
        "variance": None,
        "r2": quality.r2[0],
        "q2": loo.q2,
        "press": loo.press,
        "sobol_first": None,
        "sobol_total": None,
        "verdict": str(verdict(subject_of(fit))),
        "exact_fit": subject_of(fit).is_exact,
        "r2_adjusted": quality.r2_adjusted[0],
        "mean_error": quality.mean_error[0],
    }
    if test := tested(subject_of(fit)):
        entry["lack_of_fit"] = {"statistic": test.statistic, "p_value": test.p_value}
    if findings.cross_validation:
        entry["q2_cross_validated"] = findings.cross_validation.q2
    if checked := findings.verification:
        entry["verification_runs"] = len(checked.residuals)
        entry["verification_error"] = checked.mean_error
        entry["verification_rmse"] = checked.rmse
        entry["verification_q2"] = checked.q2
    if uncertain := with_laws(fit):
        entry |= _statistics(uncertain, findings, source.settings)
    if tests := findings.diagnostics:
        entry |= {
            "aic": quality.aic[0],
            "bic": quality.bic[0],
            "f_statistic": quality.f_statistic[0],
        }
        entry["diagnostics"] = {
            "normality": tests.normality._asdict(),
            "unequal_variance": tests.unequal_variance._asdict(),
            "autocorrelation": tests.autocorrelation._asdict(),
            "influential_lines": source.runs.lines[tests.influential],
        }
    if regression is None:
        return entry | {
            "term_names": None,
            "coefficients": None,
            "notes": subject_of(fit).description.notes,
        }
    return entry | {"term_names": regression.term_names, "coefficients": regression.coefficients}


def _statistics(fit: ChaosFit | Emulator, findings: Findings, settings: Settings) -> dict[str, Any]:
    level, sobol = settings.level, Sobol(fit)
    entry: dict[str, Any] = {
        "mean": fit.mean,
        "variance": fit.variance,
        "sobol_first": sobol.first,
        "sobol_total": sobol.total,
        "std": fit.std,
        "signal_to_noise": getattr(fit, "signal_to_noise", None),
        "mean_interval": fit.mean_interval(level),
        "variance_interval": fit.variance_interval(level),
    }
    whole, bounds = whole_std(subject_of(fit)) or fit.std, sobol.bounds(level)
    entry |= {
        "whole_variance": whole * whole,
        "sobol_first_interval": bounds.first,
        "sobol_total_interval": bounds.total,
        "calibrated": subject_of(fit).is_calibrated and subject_of(fit).held is not None,
    }
    if is_dependent(subject_of(fit)) or settings.stats:
        found = fit.shapley()
        entry["shapley"] = {
            key: getattr(found, key) for key in ("effects", "first", "total", "error")
        }
    if shape := findings.shape:
        entry |= {"skewness": shape[0], "kurtosis": shape[1]}
    if chance := findings.chance:
        entry["probability"] = {key: getattr(chance, key) for key in _CHANCE}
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
