"""Pages that were sent verify in a version with other words and another estimator."""

import re
import shutil
from pathlib import Path

import pytest

from support.pages import STORED, record_of, text_of
from support.processes import ROOT, python, write

EDITS = {
    "_fairness/findings.py": ("no one does worse than alone", "nobody loses."),
    "_fairness/axioms.py": (" gets ", " receives "),
    "_solver/messages.py": ("than its subset", "than a part of it,"),
    "_report/number_format.py": ("decimals = 4 if", "decimals = 6 if"),
    "_report/templates/page.html": ('{% include "audit.html" %}', ""),
    "_planners/sampling/ensemble.py": ("_HIDDEN = 48", "_HIDDEN = 40"),
    "_planners/sampling/planner.py": ("_WARM_UP = 5", "_WARM_UP = 3"),
    "_planners/sampling/ranges.py": ("_DOWNWARD = 2.5", "_DOWNWARD = 2.0"),
    "_planners/sampling/hyperparameters.py": ("headroom=(0.", "headroom=(0.0"),
    "_planners/ordering/planner.py": ("_FIRST_STRIDE = 4", "_FIRST_STRIDE = 2"),
    "_solver/advice.py": ("2 * used < advised", "9 * used < advised"),
}


@pytest.mark.slow
def test_stored_pages_pass_after_the_wording_and_the_estimator_have_changed():
    later = Path(shutil.copytree(ROOT / "lazyrecip", "lazyrecip"))
    for name, (old, new) in EDITS.items():
        source = (later / name).read_text("utf-8")
        assert old in source, name
        (later / name).write_text(source.replace(old, new), "utf-8")
    for template in (later / "_report/templates").glob("*.html"):
        source = template.read_text("utf-8").replace("</h2>", " in 2 words</h2>")
        template.write_text(re.sub(r"\bthe\b", "this", source), "utf-8")
    script = """
        import sys
        from pathlib import Path
        import lazyrecip
        from lazyrecip._report.page import page_of
        from lazyrecip._report.verification import verify_page

        assert Path(lazyrecip.__file__).resolve().is_relative_to(Path.cwd().resolve())
        for k, name in enumerate(sys.argv[1:]):
            page = verify_page(Path(name).read_text("utf-8"))
            Path(f"{k}.html").write_text(page_of(page.inputs, page.results), "utf-8")
    """
    python(write("check.py", script), *STORED)
    for k, path in enumerate(STORED):
        assert "The rewards in 2 words" in text_of(Path(f"{k}.html").read_text("utf-8")), path
    assert {record_of(path.read_text("utf-8"))["format"] for path in STORED} == {1, 2, 3}
