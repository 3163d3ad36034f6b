"""A file that is not a whole model is refused on loading, and says why."""

import io
import json
import pickle
import tracemalloc
import zipfile

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._storage import container
from saved_cases import VERSION_1


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.chaosfit"


def members_of(name):
    with zipfile.ZipFile(VERSION_1 / f"{name}.chaosfit") as archive:
        return {member: archive.read(member) for member in archive.namelist()}


def zipped(members, method=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def changed(name, place, change):
    """A file with the field at `place` replaced; a function changes the array there."""
    members = members_of(name)
    table = document = json.loads(members["model.json"])
    *parents, key = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in parents:
        table = table[step]
    if callable(change):
        member = table[key]["$array"]
        members[member] = npy(change(np.load(io.BytesIO(members[member]))))
    else:
        table[key] = change
    return zipped(members | {"model.json": json.dumps(document)})


def assert_refused(path, data, message):
    path.write_bytes(data)
    with pytest.raises(cf.InputError, match=f"cannot load .*model.chaosfit: .*{message}"):
        cf.load(path)


FOREIGN = {
    "empty": (b"", "it is empty"),
    "text": (b"a,b\n1,2\n", "not a model saved by chaosfit"),
    "pickle": (pickle.dumps([1]), "not a model saved by chaosfit"),
    "other zip": (zipped({"a.npy": npy([1.0])}), "no model.json"),
    "other model": (zipped({"model.json": '{"layers": []}'}), "not a model saved by chaosfit"),
    "list": (zipped({"model.json": "[]"}), "not a model saved by chaosfit"),
    "no JSON": (zipped({"model.json": b"\xff{"}), "damaged"),
    "deep JSON": (zipped({"model.json": "[" * 200_000}), "damaged"),
    "bzip2": (zipped({"model.json": "{}"}, zipfile.ZIP_BZIP2), "unknown method"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_foreign_files(name, path):
    assert_refused(path, *FOREIGN[name])


def test_a_missing_file(path):
    with pytest.raises(cf.InputError, match=r"cannot load .*No such file"):
        cf.load(path)


def test_a_newer_file_asks_for_an_upgrade_whatever_else_it_holds(path, monkeypatch):
    monkeypatch.setattr(container, "MOST_BYTES", 1_000)
    document = {"format": "chaosfit model", "version": 3, "X": {"$array": 5}}
    members = {"model.json": json.dumps(document), "large.bin": bytes(2_000)}
    assert_refused(path, zipped(members), "version 3.*upgrade")


def test_unknown_fields_and_members_are_ignored(path):
    with zipfile.ZipFile(io.BytesIO(changed("linear", "comment", "hello"))) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    path.write_bytes(zipped(members | {"notes.txt": "hello"}, zipfile.ZIP_DEFLATED))
    assert cf.load(path).formula() == cf.load(VERSION_1 / "linear.chaosfit").formula()


def test_a_cut_or_a_flipped_bit_is_never_another_model(path):
    data = (VERSION_1 / "chaos.chaosfit").read_bytes()
    cf.load(VERSION_1 / "chaos.chaosfit").save(path)
    whole = path.read_bytes()
    for place in range(2, len(data), 41):
        assert_refused(path, data[:place], "cut short")
        path.write_bytes(data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :])
        try:
            fit = cf.load(path)
        except cf.InputError:
            continue
        fit.save(path)
        assert path.read_bytes() == whole


def peak_of_refusal(path, data, message):
    tracemalloc.start()
    try:
        assert_refused(path, data, message)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_sizes_are_judged_before_anything_is_allocated(path, monkeypatch):
    members = members_of("chaos")
    claim = npy(np.zeros(1)).replace(b"(1,), }" + b" " * 8, b"(999999999,), }")
    assert peak_of_refusal(path, zipped(members | {"0.npy": claim}), "999,999,999 values") < 1e6
    large = zipped(members | {"0.npy": npy(np.zeros(1_000_000))}, zipfile.ZIP_DEFLATED)
    wordy = zipped({"model.json": " " * 4_000_000}, zipfile.ZIP_DEFLATED)
    # The directory understates this member's size.
    lying = large.replace((8_000_128).to_bytes(4, "little"), (136).to_bytes(4, "little"))
    monkeypatch.setattr(container, "MOST_BYTES", 5_000_000)
    monkeypatch.setattr(container, "MOST_JSON_BYTES", 100_000)
    assert peak_of_refusal(path, large, "above the limit of 5,000,000") < 1e6
    assert peak_of_refusal(path, wordy, "above the limit of 100,000") < 1e6
    assert peak_of_refusal(path, lying, "damaged") < 1e6


DAMAGE = [
    ("chaos", "version", "1", "the version"),
    ("chaos", "kind", "spline", "'kind'"),
    ("chaos", "kind", "linear", "'kind'"),
    ("chaos", "input_names", ["a", "a", "c"], "distinct names"),
    ("chaos", "input_names", ["a", "b", "d"], "same names"),
    ("chaos", "variables.0", "normal_score", "input 'a' are in the variable"),
    ("chaos", "inputs.marginals.0.high", 0, "input 'a'"),
    ("chaos", "inputs.marginals.0.high", 10**400, "input 'a'"),
    ("chaos", "weighted", True, "'weights'"),
    ("chaos", "runs.X", lambda X: X[:, :2], "'X' must have shape"),
    ("chaos", "runs.X", lambda X: X * np.nan, "'X' must be finite"),
    ("chaos", "runs.y", lambda y: y[1:], "'y' must have shape"),
    ("chaos", "runs.y", lambda y: y.astype(object), "not a row or table"),
    ("chaos", "runs.y", lambda y: y.astype(np.int64), "must hold doubles"),
    ("chaos", "runs.y", {"$array": "0.npy"}, "used twice"),
    ("chaos", "runs.y", {"$array": "../y.npy"}, "missing"),
    ("chaos", "parts", [], "one part"),
    ("chaos", "parts.0.basis.indices", lambda a: -a, "'indices' must lie"),
    ("chaos", "parts.0.basis.indices", lambda a: 9 * a, "degree"),
    ("chaos", "parts.0.basis.indices", lambda a: 0 * a, "twice"),
    ("chaos", "parts.0.basis.betas", lambda a: -a, "betas"),
    ("chaos", "parts.0.basis.degrees", lambda a: a + 1, "'alphas' must have shape"),
    ("chaos", "parts.0.coefficients", lambda a: a[1:], "'coefficients'"),
    ("chaos", "parts.0.coefficients", lambda a: a * np.nan, "NaN"),
    ("chaos", "parts.0.covariance_factor", lambda a: a[:, 1:], "must be square"),
    ("chaos", "parts.0.leverages", lambda a: a + 1, "above 1"),
    ("chaos", "parts.0.dropped", [99], "'dropped'"),
    ("chaos", "parts.0.rank", 99, "'rank'"),
    ("chaos", "parts.0.sums.runs", [29], "counts of runs"),
    ("chaos", "parts.0.sums.root_sse", [-1], "negative"),
    ("chaos", "parts.0.sums.root_press", ["nan"], "NaN"),
    ("weighted-outputs", "output_axis", False, "need an axis"),
    ("weighted-outputs", "runs.weights", lambda a: -a, "negative"),
    ("stepwise-outputs", "parts.1.positions", [0], "'positions'"),
    ("stepwise-outputs", "parts.1.selection", None, "follow from the recipe"),
    ("stepwise-outputs", "parts.0.selection.kept", [], "'kept'"),
    ("stepwise-outputs", "recipe.rule.keep", [10], "'keep'"),
    ("stepwise-outputs", "recipe.rule.alpha_in", 0.5, "'alpha_in'"),
    ("automatic", "recipe.seed", -1, "'seed'"),
    ("formulas", "parts.0.basis.formulas.0", "__import__('os')", "formula"),
    ("formulas", "parts.0.basis.constant", 9, "'constant'"),
    ("dropped", "recipe.candidates.formulas.0", "x1", "'constant'"),
    ("scipy-marginals", "parts.0.basis.alphas", lambda a: a - 1e308 * (a == a[0]), "too large"),
    ("formulas", "runs.X", lambda X: X + 1e30, "its own runs"),
    ("chaos", "parts.0.basis.shifts", lambda a: a - 1e308, "its own runs"),
    ("least-norm", "parts.0.working_coefficients", lambda a: a + 1e308, "its own runs"),
    ("copula", "inputs.marginals.0.loc", -1e308, "its own runs"),
    ("scipy-marginals", "inputs.marginals.0.name", "test", "no distribution"),
    ("inferred", "inputs.inference.least", lambda a: a + 99, "least"),
]


@pytest.mark.parametrize("case", DAMAGE, ids=[case[1] for case in DAMAGE])
def test_damage_inside_a_valid_container(case, path):
    assert_refused(path, changed(*case[:3]), case[3])
