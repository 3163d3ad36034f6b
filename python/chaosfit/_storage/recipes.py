"""How a fit was made, as plain data, and back: cross-validation repeats it."""

from typing import Any

from .._base.checks import as_fraction
from .._base.record import Record, require
from .._inputs import Inputs
from .._polynomial.automatic import Search
from .._polynomial.least_squares import METHODS
from .._polynomial.recipe import GivenTerms
from .._polynomial.rules import Rule
from .._surrogate.runs import Runs
from .bases import basis_document, restored_basis

_RULES = ("stepwise", "forward", "backward", "lars", "omp")


def recipe_document(recipe: GivenTerms | Search) -> dict[str, Any]:
    if isinstance(recipe, Search):
        bounds = {"max_interaction": recipe.max_interaction}
        settled = {"settled": list(recipe.settled)} if recipe.settled else {}
        return {
            "kind": "automatic",
            "method": recipe.method,
            **bounds,
            "seed": recipe.seed,
        } | settled
    return {
        "kind": "given_terms",
        "method": recipe.method,
        "candidates": basis_document(recipe.candidates),
        "rule": None if recipe.rule is None else _rule_document(recipe.rule),
    }


def restored_recipe(record: Record, runs: Runs, inputs: Inputs | None) -> GivenTerms | Search:
    kind = record.choice("kind", ("given_terms", "automatic") if inputs else ("given_terms",))
    method = record.choice("method", METHODS)
    if inputs and kind == "automatic":
        most = record.count("max_interaction", 1) if record.has("max_interaction") else None
        settled = record.positions("settled", len(inputs)) if record.holds("settled") else ()
        # The search starts again from what the user gave, not from what it chose.
        start = inputs._in({k: word for k, word in inputs._variables.items() if k in settled})
        return Search(start, most, method, record.count("seed", 0, 2**64 - 1), settled)
    candidates = restored_basis(record.table("candidates"), runs, inputs)
    rule = _restored_rule(record.table("rule"), len(candidates)) if record.has("rule") else None
    return GivenTerms(candidates, rule, method)


def _rule_document(rule: Rule) -> dict[str, Any]:
    return {
        "name": rule.name,
        "alpha_in": rule.alpha_in,
        "alpha_out": rule.alpha_out,
        "criterion": rule.criterion,
        "keep": list(rule.keep),
        "parents": rule.parents,
    }


def _restored_rule(record: Record, candidates: int) -> Rule:
    rule = Rule(
        name=record.choice("name", _RULES),
        alpha_in=as_fraction(record.number("alpha_in"), "the saved 'alpha_in'"),
        alpha_out=as_fraction(record.number("alpha_out"), "the saved 'alpha_out'"),
        criterion=record.choice("criterion", ("f", "aic", "bic")),
        keep=record.positions("keep", candidates),
        parents=record.flag("parents"),
    )
    ordered = rule.name != "stepwise" or rule.alpha_in <= rule.alpha_out
    require(ordered, "'alpha_in' must not be above 'alpha_out'")
    return rule
