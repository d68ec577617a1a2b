"""Train on a Dask cluster: python dask_cluster.py tcp://SCHEDULER:8786

The workers need lazyrecip and scikit-learn. The cache stays on this machine.
"""

import argparse

import joblib
import numpy as np
from dask.distributed import Client
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from lazyrecip import Solver
from lazyrecip.ml import ModelValue

parser = argparse.ArgumentParser(description="Train on a Dask cluster.")
parser.add_argument("scheduler", help="the scheduler's address")
address = parser.parse_args().scheduler

X, y = load_digits(return_X_y=True)
*shares, test = np.split(np.random.default_rng(0).permutation(len(y)), [30, 90, 210, 450, 930])
data = {f"site {k}": (X[rows], y[rows]) for k, rows in enumerate(shares, start=1)}
value = ModelValue(SVC(), data, test=(X[test], y[test]))

with Client(address), joblib.parallel_config("dask"):
    print(Solver(value, cache=".lazyrecip", n_jobs=-1).rewards())
