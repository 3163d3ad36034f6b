import pytest
from chaosfit import FitWarning, InputError
from chaosfit._files.yaml import MAX_BYTES, read_yaml

CLEAN = "a:\n  b: 1\n  c: µ\n"


@pytest.fixture
def read(tmp_path):
    def plain(node):
        if isinstance(node.value, dict):
            return {key: plain(item) for key, item in node.value.items()}
        return list(map(plain, node.value)) if isinstance(node.value, list) else node.value

    def read(content):
        (tmp_path / "a.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return plain(read_yaml(tmp_path / "a.yaml"))

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("  b", "\tb"),
        CLEAN.replace(": ", ":\t").replace("\n", "\t\n"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("µ", "“µ”"),
        f"---\n{CLEAN}---\n",
        f"```yaml\n{CLEAN}```\n",
        CLEAN.replace("b: 1", "ｂ: １"),
    ],
)
def test_every_spelling_gives_the_same_document(read, content):
    assert read(content) == {"a": {"b": "1", "c": "µ"}}


def test_a_code_page_is_not_assumed_in_silence(read):
    with pytest.warns(FitWarning, match="Windows-1252"):
        assert read(CLEAN.encode("cp1252"))["a"]["c"] == "µ"


def test_values_stay_as_typed(read):
    assert read("no: [010, 1e-3, no, 1:30, 1.10, ~, 'null']") == {
        "no": ["010", "1e-3", "no", "1:30", "1.10", None, "null"]
    }


def test_anchors_and_merges(read):
    assert read("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": "1", "y": "3"}


DOUBLING = "a0: &a0 x\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: 'a' is given again, after line 1"),
        ("a:\n  b: 1\n c: 2\n", "line 3: not valid YAML"),
        ("a:\n  b:\n\tc: 1\n", "line 3: tabs and spaces are mixed"),
        ('a: "C:\\data"', "single quotes"),
        ('a: "\\UFFFFFFFF"', "not valid YAML"),
        ("a: \x7f", "control character"),
        ("a: 1\n---\nb: 2\n", "line 3: a second document"),
        ("a: !!python/name:math.pi", "is not allowed"),
        ("[a]: 1", "a key must be text"),
        ("a: &a [*a]", "no finished anchor"),
        (DOUBLING, "aliases written out"),
        ("[" * 5000, "nested deeper"),
        ("#" * (MAX_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
