"""Results in a notebook: frames, tables, and plots that appear once."""

import json
import pickle
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver, audit, explain, plots
from support.games import AGAINST_STRICT_F3, EXAMPLE_1, any_games, solver_for
from support.pages import MARKUP, plain
from support.processes import python, write

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


@given(any_games(most=4), st.booleans(), st.sampled_from([None, 3]))
def test_the_frame_of_a_table_has_every_subsets_rewards(game, is_loss, floor):
    table = solver_for(game, lower_is_better=is_loss, floor=floor).table()
    assert table.to_frame().to_dict("records") == [dict(rewards) for rewards in table.values()]


def test_a_table_prints_its_rows():
    table = Solver(sum, [3, 1], metric="f1").table()
    assert repr(table).splitlines() == [
        "coalition  3   1",
        "{1}        3*  1",
        "{3}        3   1*",
        "{1, 3}     4   2",
        "Each row has the players' f1 if that coalition forms. * marks an outsider.",
    ]
    assert table.to_frame().loc["{1, 3}"].to_dict() == {3: 4, 1: 2}
    assert "{1, 3}4 2" in plain(table._repr_html_())


def test_a_long_table_prints_its_ends():
    lines = repr(Solver(sum, range(8)).table()).splitlines()
    assert (len(lines), lines[17], lines[-1]) == (36, "…", "to_frame() gives all 256 rows.")
    assert lines[-3].startswith("{0, 1, 2, 3, 4, 5, 6, 7}")


def test_the_frame_of_an_explanation_has_a_row_for_each_pair():
    explanation = explain(solver_for(EXAMPLE_1))
    frame = explanation.to_frame()
    assert frame.loc[2, 1].to_dict() == {"reward": 5, "without": 7, "gain": -2}
    assert frame["gain"].unstack().loc[3].dropna().to_dict() == explanation.gains[3]
    assert explain(Solver(len, ["a", 1])).to_frame().index.tolist() == [("a", 1), (1, "a")]
    assert explain(Solver(len, ["a"])).to_frame().empty
    assert re.search(r"gains from the column.*?</p><table>", explanation._repr_html_())


def test_the_frame_of_an_audit_has_a_row_for_each_check():
    report = audit(solver_for(AGAINST_STRICT_F3))
    frame = report.to_frame()
    assert list(frame.index) == list(report)
    assert frame.loc["F3", ["kind", "status"]].tolist() == ["not promised", "fails"]
    assert frame.loc["F3", "witness"] == str(report["F3"].witness)
    assert frame.loc["F5", "cases"] == report["F5"].cases
    assert report._repr_html_().count("<table>") == 3


@pytest.mark.parametrize("tool", [Solver.table, explain, audit])
def test_names_stay_text(tool):
    result = tool(Solver(lambda coalition: 5 - len(coalition), MARKUP, on_decrease="keep"))
    assert "&lt;img" in result._repr_html_()
    assert "<img" not in result._repr_html_()


@pytest.mark.slow
def test_a_plot_appears_once_however_a_cell_ends():
    cells = [
        "plots.rewards(solver.rewards())",
        "figure = plots.rewards(solver.rewards())",
        "plots.mutual_gains(explain(solver))",
        "plots.mechanisms({'ours': solver.rewards()}, pyplot.subplots()[1])",
        "plots.rewards(solver.rewards()); pyplot.show()",
    ]
    script = """
        import json, sys
        from IPython.core.interactiveshell import InteractiveShell

        shell, images = InteractiveShell.instance(), []
        shell.enable_gui = lambda gui=None: None
        shell.display_pub.publish = lambda data, *_, **__: images.append("image/png" in data)
        shell.displayhook.write_format_data = shell.display_pub.publish
        shell.displayhook.write_output_prompt = lambda: None
        shell.run_cell("%matplotlib inline").raise_error()
        shell.run_cell(
            "from matplotlib import pyplot; from lazyrecip import Solver, explain, plots;"
            "solver = Solver(sum, [1, 2, 3])"
        ).raise_error()
        counts = []
        for cell in sys.argv[1:]:
            images.clear()
            shell.run_cell(cell).raise_error()
            counts.append(sum(images))
        print(json.dumps(counts))
    """
    printed = python(write("notebook.py", script), *cells).stdout
    assert json.loads(printed.splitlines()[-1]) == [1] * len(cells)


def test_outside_a_notebook_a_figure_stays_open_and_can_be_pickled():
    from matplotlib import pyplot

    figure = plots.rewards(Solver(sum, [1, 2]).rewards())
    figure._repr_mimebundle_()
    assert pyplot.fignum_exists(figure.number)
    assert pickle.loads(pickle.dumps(figure)).axes
    pyplot.close("all")
