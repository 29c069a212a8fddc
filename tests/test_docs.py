"""Runs the `python` and `sh` examples of the README, the manual and the vignettes.

A page's blocks run in order, in a scratch folder with a copy of data/. `console` blocks need real
data or long runs, and are left out.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("vignettes/*.md")])
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "figures").mkdir()
    steps = [
        code
        if language == "python"
        else f"__import__('subprocess').run({['sh', '-ec', code]}, check=True)"
        for language, code in BLOCK.findall(page.read_text("utf-8"))
    ]
    (tmp_path / "examples.py").write_text("\n".join(steps), "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    outsider = {key: value for key, value in os.environ.items() if not key.startswith("HDFTS_")}
    outsider["HDFTS_CACHE_DIR"] = os.environ["HDFTS_CACHE_DIR"]
    result = subprocess.run(
        [sys.executable, "examples.py"],
        cwd=tmp_path,
        env={**outsider, "PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    if os.environ.get("HDFTS_KEEP_FIGURES"):
        for figure in tmp_path.rglob("*.png"):
            if (kept := page.parent / "figures" / figure.name).exists():
                shutil.copy(figure, kept)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
