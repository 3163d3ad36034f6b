"""The library's messages, as the command rewords them."""

import numpy as np
import pytest
from chaosfit._cli.console import _WORDING
from cli_driver import NOISE, X, call, simulate, write_study, write_table

COMMAND_OF = {
    "fit_emulator is often": "overfitted --order auto",
    "cross_validate() repeats": "study --select stepwise",
    "formula() gives plain powers": "study",
    "fit[k].summary() gives": "many",
    "fit[k] is the fit of one ordinate": "many --coordinates times.csv",
    "rows of X; see inputs.report": "runs.csv --response y --input a --order 1",
    "chosen with `select`": "study --order 9",
    "chosen with select": "overfitted",
    "left out: samples ": "study --aleat-samp-size 5",
    "left out: epistemic_samples ": "study --epist-samp-size 1e9",
    "left out: model_error needs": "bare --model-conf-int",
    "ask for them with variables=": "skewed.csv --response y --order 2",
    "X has 1 row": "one.csv --response y",
    "of X rise and fall": "runs.csv --response y",
    "drop one of them, or give the inputs": "runs.csv --response y",
    "leave out the runs that gave ": "marked",
}


@pytest.mark.parametrize("phrase", _WORDING)
def test_each_phrase_is_still_said_and_reworded(phrase, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study()
    write_study(X=X[:6], folder="bare")
    write_study(X=X[:9], y=NOISE[:9], folder="overfitted")
    write_study(y=np.outer(simulate(X), np.arange(1, 14)), names="", folder="many")
    write_study(y=np.where(X[:, 0] > 0.5, -999, simulate(X)), folder="marked")
    write_table(a=X[:, 0], twice=2 * X[:, 0], y=simulate(X))
    logarithm = np.random.default_rng(0).normal(size=100)
    write_table("skewed.csv", a=np.exp(logarithm), y=np.exp(logarithm))
    write_table("times.csv", t=np.arange(13))
    write_table("one.csv", a=[0.5], y=[1.5])

    def said():
        _, out, err = call("run", *COMMAND_OF[phrase].split())
        return " ".join((out + err).split())

    reworded = said()
    assert _WORDING[phrase] in reworded
    assert phrase not in reworded
    monkeypatch.setattr("chaosfit._cli.console._WORDING", {})
    assert phrase in said()
