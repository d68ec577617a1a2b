"""Value functions for machine learning, and rewards paid out as trained models.

`ModelValue` scores a scikit-learn estimator on each coalition's pooled rows. `RidgeValue` does the
same for a ridge regression from the sums that `summarize` makes, and `InformationGain` needs no
training at all. `read_data` reads the owners' files. `deliver` and `deliver_degraded` turn rewards
into models.

Importing this package must not import scikit-learn or pandas, which are loaded on first use. The
attributes of a value function and the way in which rows are dealt into folds decide its cache keys,
so they must not change between releases.
"""

from lazyrecip.ml._data import Data, read_data
from lazyrecip.ml._delivery import Delivery, deliver, deliver_degraded
from lazyrecip.ml._information import InformationGain
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._ridge.summarizing import summarize
from lazyrecip.ml._ridge.summary import Summary
from lazyrecip.ml._ridge.value import RidgeValue

__all__ = [
    "Data",
    "Delivery",
    "InformationGain",
    "ModelValue",
    "RidgeValue",
    "Summary",
    "deliver",
    "deliver_degraded",
    "read_data",
    "summarize",
]
