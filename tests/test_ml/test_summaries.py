"""What a summary may hold, and how its file is read."""

import gzip
import hashlib
import json
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lazyrecip import DataWarning, Solver, TableError
from lazyrecip.ml import RidgeValue, summarize
from support.processes import ROOT
from support.summaries import regression_frame, summary_of, with_ward

ROWS = with_ward(regression_frame({"north": 240}))


def saved(edit=None):
    summary_of(ROWS).save("north.json")
    fields = json.loads(Path("north.json").read_text())
    if edit:
        edit(fields)
        Path("north.json").write_text(json.dumps(fields))
    return fields


def value_of(summary):
    return RidgeValue({"north": summary})(["north"])


def test_a_file_gives_the_same_value_and_does_not_grow_with_the_rows():
    saved()
    assert value_of("north.json") == value_of(summary_of(ROWS))
    summary_of(with_ward(regression_frame({"north": 5000}))).save("large.json")
    assert Path("large.json").stat().st_size < 1.2 * Path("north.json").stat().st_size < 30_000


@pytest.mark.parametrize(
    "respelt",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: json.dumps(json.loads(text), sort_keys=True).replace(".0,", ",").encode(),
        lambda text: json.dumps(json.loads(text, parse_int=float)).encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_file_survives_other_tools(respelt):
    saved()
    Path("other.json").write_bytes(respelt(Path("north.json").read_text()))
    assert value_of("other.json") == value_of("north.json")


def test_names_stay_text():
    names = {"a": 'Größe "[\n1,\n2]"', "b": "\udc80"}
    rows = ROWS[["a", "b"]].set_axis(pd.Index(names.values(), dtype=object), axis=1)
    summarize(rows, ROWS["y"]).save("north.json")
    features = json.loads(Path("north.json").read_bytes())["features"]
    assert [each["column"] for each in features] == list(names.values())
    assert value_of("north.json") > 0


def test_files_of_format_1_keep_their_rewards():
    folder = ROOT / "tests/data/summary-format-1"
    value = RidgeValue({path.stem: path for path in sorted(folder.glob("*.json"))})
    by_model_value = {"north": 0.9396598627814607, "south": 0.8844091358194996}
    assert dict(Solver(value, on_decrease="keep").rewards()) == pytest.approx(
        by_model_value, abs=1e-12
    )


def test_the_checksum_is_as_the_manual_says():
    fields = saved()
    blocks, given = fields["blocks"], fields.pop("sha256")
    fields["blocks"] = [[block["fold"], block["rows"]] for block in blocks]
    lists = [part for b in blocks for part in (b["origin"], b["sums"], *b["products"])]
    content = json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
    content += b"".join(struct.pack("<d", number or 0) for part in lists for number in part)
    assert hashlib.sha256(content).hexdigest() == given


def setting(*path, to):
    def edit(fields):
        for step in path[:-1]:
            fields = fields[step]
        fields[path[-1]] = to(fields[path[-1]]) if callable(to) else to

    return edit


def with_two_rows(fields):
    fields["rows"] -= fields["blocks"][0]["rows"] - 2
    fields["blocks"][0]["rows"] = 2


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (setting("version", to=2), "format 2, which is newer"),
        (setting("version", to="1"), "damaged: 'version' cannot be '1'"),
        (setting("format", to="other"), "it is no summary"),
        (lambda fields: fields.pop("folds"), "lacks the field 'folds'"),
        (lambda fields: fields.pop("sha256"), "checksum"),
        (lambda fields: fields["blocks"].pop(), "its blocks have 224 rows, and not 240"),
        (lambda fields: fields["features"].pop(), "7 rows of products for 6 columns"),
        (setting("blocks", to=[]), "it has no blocks"),
        (setting("blocks", 0, to=3), "one of the blocks cannot be 3"),
        (setting("features", 1, to={"column": "a"}), "a feature twice"),
        (setting("features", 0, to={"column": "ward"}), "both numbers and categories"),
        (setting("seed", to=1), "checksum"),
        (setting("blocks", 0, "fold", to=5), "'fold' cannot be 5"),
        (setting("blocks", 0, "rows", to=-12), "'rows' cannot be -12"),
        (setting("blocks", 0, "rows", to=12.5), "'rows' cannot be 12.5"),
        (setting("blocks", 0, "sums", 0, to=float("nan")), "finite numbers"),
        (setting("blocks", 0, "sums", 0, to=10**400), "damaged"),
        (setting("blocks", 0, "sums", 0, to="0"), "cannot be '0'"),
        (setting("blocks", 0, "origin", 0, to=lambda mean: mean + 1e-9), "checksum"),
        (
            setting("blocks", 1, "products", 0, 0, to=-1),
            "block 2, the sum of squares of 'a' is neg",
        ),
        (setting("blocks", 0, "products", 0, 0, to=0), "products are too large"),
        (
            setting("blocks", 0, "products", 6, 6, to=lambda own: own * 0.8),
            "products are too large",
        ),
        (setting("blocks", 0, "sums", 0, to=1e300), "products are too large"),
        (with_two_rows, "more ways than 2 rows can"),
        (setting("blocks", 0, "origin", 3, to=2), "labels of 'ward' do not add up"),
    ],
)
def test_a_damaged_or_impossible_summary_names_its_owner(edit, said):
    saved(edit)
    with pytest.raises(TableError, match=rf"The summary of 'North' \(north.json\): .*{said}"):
        RidgeValue({"North": "north.json"})


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b'{"format": "lazyrecip summary", "vers', "damaged, and no longer JSON"),
        (b"", "no summary"),
        (b"[" * 100_000, "no summary"),
        (b"\x80\x04K\x01.", "no summary"),
        (None, "cannot read it"),
    ],
    ids=["cut", "empty", "deep", "pickle", "missing"],
)
def test_other_files_name_their_owner(content, said):
    if content is not None:
        Path("north.json").write_bytes(content)
    with pytest.raises(TableError, match=f"'north' .*{said}"):
        value_of("north.json")


def test_folds_of_few_rows_are_refused_unless_that_is_accepted():
    rows = regression_frame({"north": 49})
    with pytest.raises(ValueError, match=r"9 rows, and 10 are needed.* 4 folds.*min_rows=9"):
        summary_of(rows)
    assert len(summary_of(rows, min_rows=9).blocks) == len(summary_of(rows, min_rows=1).blocks) == 5
    assert min(block.rows for block in summary_of(ROWS, min_rows=20).blocks) == 24


def test_more_features_need_more_rows():
    X = np.random.default_rng(0).normal(size=(100, 18))
    with pytest.raises(ValueError, match="20 rows, and 21 are needed"):
        summarize(X, X[:, 0])


def test_groups_count_in_place_of_rows():
    with pytest.raises(ValueError, match="4 groups, and 10 are needed"):
        summary_of(ROWS, groups=ROWS.index // 12)
    assert {block.rows for block in summary_of(ROWS, groups=ROWS.index // 3).blocks} == {48}


def test_a_label_of_one_row_would_give_it_away_and_is_refused():
    rows = ROWS.assign(ward=ROWS["ward"].mask(ROWS.index == 7, "rare"))
    with pytest.raises(ValueError, match="one row alone has or lacks the label 'ward' = 'rare'"):
        summary_of(rows)
    summary = summary_of(rows, min_rows=1)
    rare = summary.features.index(("ward", "rare"))
    (block,) = (block for block in summary.blocks if block.origin[rare])
    assert block.origin[-1] + block.products[rare, -1] == pytest.approx(rows["y"][7])


def test_a_number_that_singles_out_a_row_is_a_warning():
    with pytest.warns(DataWarning, match="1 row can be read off .* in 'flag'"):
        summary_of(ROWS.assign(flag=ROWS.index == 7))


def test_blocks_single_out_no_row_that_the_folds_hide():
    rows = ROWS.assign(flag=ROWS.index % 7 == 0)
    flagged = [round(block.rows * block.origin[-2]) for block in summary_of(rows).blocks]
    assert 5 < len(flagged) < 20
    assert 1 not in flagged


@pytest.mark.parametrize(
    ("X", "y", "said"),
    [
        (ROWS.assign(a=np.nan)[["a"]], ROWS["y"], "'a' is blank in 240 rows"),
        (ROWS[["ward"]].mask(ROWS[["ward"]] == "ICU"), ROWS["y"], "'ward' is blank in 80 rows"),
        (ROWS[["a"]], ROWS["y"].shift(), "y is blank in 1 row"),
        (ROWS[["a"]] * np.inf, ROWS["y"], "a number of the size inf"),
        (ROWS[["a"]], ROWS["ward"], "y must be one number for each row"),
        (ROWS[["a"]], ROWS[["a", "y"]], "y must be one number for each row"),
        (ROWS[["a"]], ROWS["y"][1:], "240 rows in X but 239 in y"),
        (ROWS["a"], ROWS["y"], "X must be a table"),
        (ROWS[["a", "b"]].set_axis([1, 0], axis=1), ROWS["y"], "not numbers in order"),
        (ROWS[["a", "a"]], ROWS["y"], "two columns are named 'a'"),
        (ROWS[["a"]].astype(str), ROWS["y"], "'a' has 240 labels"),
        (
            pd.DataFrame({"day": pd.date_range("2020", periods=240)}),
            ROWS["y"],
            "'day' holds neither",
        ),
    ],
    ids=range(12),
)
def test_bad_rows(X, y, said):
    with pytest.raises(ValueError, match=said):
        summarize(X, y)


def test_a_categorical_type_makes_labels_of_numbers():
    X = pd.DataFrame({"code": pd.Categorical(ROWS.index % 2 * 10), "amount": ROWS.index % 2})
    assert summarize(X, ROWS["y"]).features == (("code", 0), ("code", 10), ("amount", None))
