"""A scorer works, or the error comes before any training and names the option to change."""

import numpy as np
import pytest
from sklearn.metrics import f1_score
from sklearn.naive_bayes import GaussianNB

from lazyrecip import DataWarning
from support.data import clean_frame, read_column, read_frame

pytestmark = pytest.mark.usefixtures("worded_for_command_line")


@pytest.mark.parametrize(
    ("classes", "model", "scoring", "advice"),
    [
        (["a", "b"], "linear", "f1", "'a', 'b' it is about with --positive LABEL.*f1_macro"),
        ([2, 4], "tree", "average_precision", "--positive"),
        (["a", "b", "c"], "linear", "recall", "--positive.*recall_macro"),
        (["a", "b", "c"], "linear", "roc_auc", "roc_auc_ovo"),
        (["a", "b"], "ridge", "neg_log_loss", "probabilities.*--model linear"),
        ([-1.5, 2.5], "linear", "neg_mean_gamma_deviance", "strictly positive.*--scoring r2"),
    ],
)
def test_an_unsuitable_scorer(classes, model, scoring, advice):
    with pytest.raises(ValueError, match=f"--scoring {scoring} does not suit.*{advice}"):
        read_column(classes, target="x").value_function(model, scoring)


def test_the_positive_class_is_the_one_that_is_named():
    data = read_frame(clean_frame())
    plain = data.value_function(noise=False)
    predicted = plain.fit(plain.players).predict(plain.test[0])
    for label in ("sick", "well"):
        value = data.value_function(scoring="f1", positive=label.upper())
        assert value(value.players) == f1_score(plain.test[1], predicted, pos_label=label)
    with pytest.raises(ValueError, match="Did you mean 'sick'"):
        data.value_function(scoring="f1", positive="sik")


def test_yes_is_positive_by_itself():
    data = read_frame(clean_frame().replace({"sick": "Yes", "well": "No"}))
    with pytest.warns(DataWarning, match="f1 is that of 'Yes'"):
        value = data.value_function(GaussianNB(), "f1")
    assert np.array_equal(value.test[1], data.value_function().test[1] == "Yes")
    assert value(value.players) > 0.6
