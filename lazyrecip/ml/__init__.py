"""Value functions for machine learning, and rewards paid out as models."""

from lazyrecip.ml._data import Data, read_data
from lazyrecip.ml._delivery import Delivery, deliver, deliver_degraded
from lazyrecip.ml._information import InformationGain
from lazyrecip.ml._model_value import ModelValue

__all__ = [
    "Data",
    "Delivery",
    "InformationGain",
    "ModelValue",
    "deliver",
    "deliver_degraded",
    "read_data",
]
