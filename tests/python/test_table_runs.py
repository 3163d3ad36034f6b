import pytest
from chaosfit import FitWarning, InputError
from chaosfit._files import paired_runs, read_table, table_runs

MATRIX = "1 2\n3 4\n5 6\n"
INPUTS = ["mach", "alpha"]


@pytest.fixture
def table(tmp_path):
    def table(text):
        path = tmp_path / f"t{len(list(tmp_path.iterdir()))}"
        path.write_text(text, encoding="utf-8")
        return read_table(path)

    return table


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2\n",
        "ALPHA,Mach\n2,1.5\n",
        "alpha [deg],mach (-)\n2,1.5\n",
        "run,alpha,date,mach,note\nwing 1,2,2024-05-01,1.5,\n",
        "r1 1.5 2\n",
        "01.05.2024;1,5;2\n",
        "1.5 2,checked\n",
    ],
)
def test_columns_match_inputs(table, text):
    assert table(text).points(INPUTS).tolist() == [[1.5, 2]]


def test_names_that_differ_only_in_case(table):
    assert table("t,T\n1.5,2\n").points(["T", "t"]).tolist() == [[2, 1.5]]


def test_other_names_are_taken_in_order(table):
    assert table("x1,x2\n1.5,2\n").points(["x0", "x1"]).tolist() == [[1.5, 2]]
    with pytest.warns(FitWarning, match="match no input"):
        assert table("M,AoA\n1.5,2\n").points(INPUTS).tolist() == [[1.5, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpah,mach\n1.5,2\n", "no column 'alpha'; did you mean 'alpah'"),
        ("mach,mach,alpha\n1,2,3\n", "columns 1 and 2 both match 'mach'"),
        ("1 2 3\n", "has 3 columns of numbers, but needs one for each of the 2"),
        ("mach,alpha\n1.5,2\n3,\n", "line 3: column 'alpha' is empty"),
        ("mach,alpha\nlow,2\nhigh,3\n", "line 2: in column 'mach', 'low' is not a number"),
        ("alpha angle mach number\n1 2\n", "another order"),
    ],
)
def test_columns_that_do_not_match(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).points(INPUTS)


def test_one_table_leaves_out_labels(table):
    runs = table_runs(table(",run,a,Y,b,note\n0,7,1.5,2,3,\n1,8,4,5,6,rerun\n"), ["y"])
    assert (runs.inputs, runs.outputs) == (("a", "b"), ("Y",))
    assert (runs.X.tolist(), runs.y.tolist()) == ([[1.5, 3], [4, 6]], [[2], [5]])
    assert runs.ignored == ("column 1", "column 'run'", "column 'note'")


def test_a_column_is_not_both_input_and_response(table):
    with pytest.raises(InputError, match="both an input and a response"):
        table_runs(table("a,y\n1.5,2\n"), ["y"], ["a", "y"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("7\n8\n9\n", ("y",)),
        ("7 1\n8 1\n9 1\n", ("y0", "y1")),
        ("# CL\n\n7\n\n8\n9\n\n", ("CL",)),
        ("id,mach,CL\n1,1,7\n2,3,8\n3,5,9\n", ("CL",)),
    ],
)
def test_results_and_their_names(table, text, names):
    runs = paired_runs(table(MATRIX), table(text), INPUTS)
    assert (runs.outputs, runs.y[:, 0].tolist()) == (names, [7, 8, 9])


@pytest.mark.parametrize(
    ("text", "run", "line"),
    [
        ("7\nNaN\n9\n", 2, 2),
        ("7\n\n9\n", 2, 2),
        ("7\n\n9\n\n\n", 2, 2),
        ('y\n""\n7\n9\n', 1, 2),
        ("#N/A\n7\n9\n", 1, 1),
        ("7\n9\n\n", 3, 3),
        ("7 1\nfailed\n9 1\n", 2, 2),
        ("a,b\n7,1\n,\n9,1\n", 2, 3),
        ("id,y\nr1,\nr2,7\nr3,9\n", 1, 2),
    ],
)
def test_failed_runs_are_left_out_only_on_request(table, text, run, line):
    place = rf"run {run} \(line {line}\)"
    with pytest.raises(InputError, match=place + ".*--drop-failed"):
        paired_runs(table(MATRIX), table(text), INPUTS)
    with pytest.warns(FitWarning, match=place):
        runs = paired_runs(table(MATRIX), table(text), INPUTS, drop_failed=True)
    kept = [x for k, x in enumerate([1, 3, 5], 1) if k != run]
    assert (runs.X[:, 0].tolist(), runs.y[:, 0].tolist(), runs.failed) == (kept, [7, 9], (run,))


@pytest.mark.parametrize("text", ["7\n9\n", "\n7\n\n9\n", "7\n8\n9\n10\n", "\n7\n9\n\n"])
def test_results_that_cannot_be_lined_up(table, text):
    with pytest.raises(InputError, match="has 3 runs, but"):
        paired_runs(table(MATRIX), table(text), INPUTS, drop_failed=True)


def test_a_failure_in_another_response_does_not_count(table):
    runs = paired_runs(table(MATRIX), table("a,b\n7,\n8,1\n9,1\n"), INPUTS, ["a"])
    assert runs.y.tolist() == [[7], [8], [9]]


def test_run_labels_must_agree(table):
    with pytest.raises(InputError, match="line 2: this is run '2', but"):
        paired_runs(table("run,a\n1,0.5\n2,1.5\n"), table("Run,y\n2,7.5\n1,8\n"), ["a"])
