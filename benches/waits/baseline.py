"""The first release, built from git once."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

COMMIT = "ff090ed"
ROOT = Path(__file__).resolve().parents[2]


def package(tree: Path | None) -> Path:
    """The folder that holds the package, in a built `tree` or else in one made under target/."""
    folder = (tree or ROOT / "target" / f"baseline-{COMMIT}").resolve() / "python"
    if not any((folder / "chaosfit").glob("_core*.so")):
        if tree:
            raise SystemExit(f"{folder / 'chaosfit'} has no compiled _core module")
        _build(folder.parent)
    return folder


def _build(tree: Path) -> None:
    print(f"building {COMMIT} in {tree}", file=sys.stderr)
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"git does not have {COMMIT}; give a built tree with --baseline")
    tree.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x"], cwd=tree, input=archive.stdout, check=True)
    build = [sys.executable, "-m", "maturin", "build", "--release", "--locked", "--out", "dist"]
    own = {"CARGO_TARGET_DIR": str(tree / "target")}
    subprocess.run(build, cwd=tree, env=os.environ | own, stdout=sys.stderr, check=True)
    shutil.unpack_archive(next(tree.glob("dist/*.whl")), tree / "python", "zip")
