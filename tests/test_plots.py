from itertools import pairwise

import numpy as np
import pytest
from matplotlib import pyplot

from lazyrecip import Solver, explain, plots
from lazyrecip.baselines import rho_shapley, shapley


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(figure, side=0):
    axes = figure.axes[side]
    return {line.get_label(): list(line.get_xdata()) for line in axes.lines}


def test_rewards_beside_own_values():
    lines = drawn(plots.rewards(Solver(sum, [1, 2, 3]).rewards()))
    assert (lines["alone"], lines["reward"]) == ([3, 2, 1], [6, 5, 3])


def test_an_estimate_shows_its_ranges():
    rewards = Solver(sum, range(1, 9)).rewards(budget=30)
    axes = plots.rewards(rewards).axes[0]
    bars = sorted((bar.get_x(), bar.get_x() + bar.get_width()) for bar in axes.patches)
    assert np.allclose(bars, sorted(rewards.bounds.values()))
    assert axes.get_title("left") == "Estimated rewards"


def test_the_heat_map():
    image = plots.mutual_gains(explain(Solver(sum, [1, 2, 3]))).axes[0].images[0]
    assert image.get_array().tolist() == [[None, 2, 1], [2, None, 1], [1, 1, None]]


def test_shares_get_an_axis_of_their_own():
    solver = Solver(sum, [1, 2, 3], metric="accuracy")
    payouts = {"ours": solver.rewards(), "Shapley": shapley(solver), "rho": rho_shapley(solver)}
    figure = plots.mechanisms(payouts)
    assert drawn(figure) == {"ours": [6, 5, 3], "rho": [6, 4, 2]}
    assert drawn(figure, side=1) == {"Shapley": [3, 2, 1]}
    assert [axes.get_xlabel() for axes in figure.axes] == ["accuracy", "share of accuracy"]
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == list(payouts)
    assert len(plots.mechanisms(payouts, shares=[]).axes) == 1
    with pytest.raises(ValueError, match="Did you mean 'Shapley'"):
        plots.mechanisms(payouts, shares=["shapley"])


@pytest.mark.parametrize("players", [3, 30])
def test_long_names_fit_and_are_no_formulas(players):
    names = [
        f"University Hospital of $\\undefined$ upon the River, ward {k}" for k in range(players)
    ]
    figure = plots.rewards(Solver(len, names).rewards(budget=players + 1))
    figure.canvas.draw()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_yticklabels()]
    assert min(box.x0 for box in boxes) >= 0
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(boxes))


@pytest.mark.filterwarnings("error:Glyph")
def test_a_letter_that_the_default_font_lacks_comes_from_another():
    name = "\N{HIRAGANA LETTER NO}"  # of the fonts that come with matplotlib, STIX has it
    figure = plots.rewards(Solver(len, [name, "Kiel"]).rewards())
    figure.canvas.draw()
    assert len(figure.axes[0].get_yticklabels()[0].get_fontfamily()) == 2
