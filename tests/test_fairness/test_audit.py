"""The audit passes the mechanism, and each of its checks catches a mechanism built to break it."""

from fractions import Fraction

import pytest
from hypothesis import given

from lazyrecip import Solver, TooLargeError, audit, audit_improvement, explain
from lazyrecip.baselines import rho_shapley
from support.games import (
    AGAINST_STRICT_F3,
    EXAMPLE_1,
    Recorded,
    by_digits,
    coverage_games,
    monotone_games,
    solver_for,
    with_twin_and_useless,
)

AXIOMS = ["R1", "R2", "R3", "R4", "R5", "F1", "F2", "F3-weak", "F5", "stability"]
WEIGHTS = {"useless": 0, "small": 1, "twin": 1, "large": 3}


def additive():
    return Solver(lambda coalition: sum(WEIGHTS[player] for player in coalition), WEIGHTS)


def altered(where, **rewards):
    """The true mechanism, but for these rewards in one coalition."""

    def mechanism(solver, coalition):
        true = dict(solver.rewards(coalition, outsiders=True))
        return true | rewards if coalition == where else true

    return mechanism


@given(monotone_games(most=3))
def test_the_mechanism_passes_on_monotone_games(game):
    report = audit(solver_for(with_twin_and_useless(game)))
    assert {report[name].status for name in [*AXIOMS, "monotone"]} == {"holds"}


@given(coverage_games(most=5))
def test_rounding_is_no_failure(game):
    report = audit(solver_for({C: float(value) / 7 for C, value in game.items()}))
    assert all(report[name].holds for name in [*AXIOMS, "monotone", "submodular"])


@pytest.mark.parametrize(
    ("name", "where", "rewards"),
    [
        ("R1", {"small", "large"}, {"small": -1}),
        ("R2", {"small", "large"}, {"small": 5}),
        ("R3", {"small", "large"}, {"large": Fraction(7, 2)}),
        ("R4", {"small", "large"}, {"small": Fraction(1, 2)}),
        ("R5", {"small", "large"}, {"twin": 2}),
        ("F1", {"useless", "large"}, {"useless": 1}),
        ("F1", {"useless", "small", "large"}, {"small": 3}),
        ("F2", {"small", "twin", "large"}, {"twin": 4}),
        ("F3", {"small", "twin", "large"}, {"small": 5}),
        ("F3-weak", {"small", "large"}, {"small": 4, "large": 3}),
        ("F5", {"small", "large"}, {"small": 3}),
    ],
)
def test_each_check_can_fail(name, where, rewards):
    assert audit(additive(), mechanism=altered(where))[name].status == "holds"
    finding = audit(additive(), mechanism=altered(where, **rewards))[name]
    assert (finding.holds, finding.status, finding.witness.coalition) == (False, "fails", where)
    assert "FAILS" in repr(finding)


def test_a_premise_that_never_applied_says_so():
    report = audit(Solver(sum, [1, 2, 3]))
    assert (report["F1"].status, report["F2"].status) == ("never applied", "never applied")
    assert "its premise never applied" in str(report)


def test_a_strict_failure_is_explained():
    report = audit(solver_for(AGAINST_STRICT_F3))
    assert (report["F3"].holds, report["F3-weak"].holds) == (False, True)
    assert "property of the mechanism and no bug" in str(report)


def test_rho_shapley_is_not_balanced():
    witness = audit(Solver(sum, [1, 2, 3]), mechanism=rho_shapley)["F5"].witness
    assert str(witness) == "in {1, 2}, 1 goes from 1 to 3/2 through 2, who goes from 2 to 3"


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")
def test_the_raw_game_is_judged_as_it_is():
    game = by_digits({1: 5, 2: 1, 12: 2})
    report = audit(solver_for(game))
    assert (report["monotone"].witness.coalition, report["R4"].holds) == ({1, 2}, True)
    assert not audit(solver_for(game, on_decrease="keep"))["R4"].holds
    assert audit(solver_for(by_digits({1: 1, 2: 1, 12: 3})))["submodular"].status == "fails"


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")
@pytest.mark.parametrize(
    ("game", "name", "kind"),
    [
        (by_digits({1: 5, 2: 1, 12: 2}), "monotone", "of the data"),
        (by_digits({1: 1, 2: 1, 12: 3}), "submodular", "of the data"),
        (by_digits({1: -3, 2: -2, 12: -1}), "R1", "not promised"),
        (AGAINST_STRICT_F3, "F3", "not promised"),
    ],
)
def test_only_guarantees_decide_the_verdict(game, name, kind):
    report = audit(solver_for(game))
    assert (report[name].holds, report[name].kind, report.holds) == (False, kind, True)
    assert "FAIL" not in str(report) + report._repr_html_()
    assert str(report).endswith("Verdict: every guarantee that was checked holds.")


def test_the_verdict_names_the_broken_guarantees():
    report = audit(solver_for(by_digits({1: 5, 2: 1, 12: 2}), on_decrease="keep"))
    assert not report.holds
    assert str(report).endswith("Verdict: 3 guarantees FAIL: R1, R4, stability.")


def test_every_check_says_what_it_means():
    report = audit(additive())
    lines = {line.split()[0]: line for line in str(report).splitlines() if line}
    assert all(finding.meaning in lines[name] for name, finding in report.items())
    assert "improved data" in lines["F4"]


def test_the_tolerance():
    nearly = altered({"small", "large"}, small=2.001)
    assert not audit(additive(), mechanism=nearly)["F5"].holds
    assert audit(additive(), mechanism=nearly, tolerance=0.01)["F5"].holds


def test_f4_holds_fails_and_may_not_apply():
    before = solver_for(EXAMPLE_1)
    after = solver_for({C: value + (1 in C) for C, value in EXAMPLE_1.items()})
    assert audit_improvement(before, after).status == "holds"
    assert audit_improvement(before, before).status == "never applied"
    flat = audit_improvement(before, after, mechanism=lambda _, C: dict.fromkeys(C, 1))
    assert (flat.status, flat.witness.players) == ("fails", (1,))


def test_only_the_coalitions_subsets_are_valued():
    value = Recorded(sum)
    audit(Solver(value, range(100)), [1, 2, 3], mechanism=rho_shapley)
    assert len(value.asked) == 7
    with pytest.raises(TooLargeError, match="limit is 16"):
        audit(Solver(value, range(17)))
    assert len(value.asked) == 7


@pytest.mark.parametrize(
    ("mechanism", "message"),
    [
        (lambda _, C: {}, "missing for the member 1"),
        (lambda _, C: [1], "must be a mapping"),
        (lambda _, C: dict.fromkeys(C, float("nan")), "for 1"),
    ],
)
def test_a_mechanism_that_returns_no_rewards(mechanism, message):
    with pytest.raises((TypeError, ValueError), match=message):
        audit(Solver(sum, [1, 2]), mechanism=mechanism)


@pytest.mark.parametrize("tool", [audit, explain, rho_shapley, Solver.table])
def test_many_trainings_are_announced_once_and_before_the_first(tool, caplog):
    heard, logged = [], caplog.records  # through caplog itself, the function would hold every test
    solver = Solver(lambda C: heard.append(len(logged)) or sum(C), range(1, 8))
    solver.rewards(budget=20)
    tool(solver)
    audit(solver, mechanism=rho_shapley)
    (message,) = caplog.messages
    assert message.endswith(": 107 more valuations.")
    assert heard == [0] * 20 + [1] * 107


def test_few_trainings_are_not_announced(caplog):
    audit(additive())
    assert caplog.messages == []
