"""Value functions for machine learning, and rewards paid out as models."""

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
