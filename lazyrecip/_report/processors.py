"""Tells apart the machines on which an estimate comes out differently."""

import hashlib
import platform

import numpy as np

from lazyrecip._game.numbers import Array


def this_processor() -> str:
    """A digest of how it rounds in the kinds of arithmetic that an estimate uses."""
    digest = hashlib.sha256(f"{np.__version__} {platform.python_version()}".encode())
    rng = np.random.default_rng(0)
    for kind in (np.float32, np.float64):
        for rows, columns in ((37, 19), (400, 700)):
            table: Array = rng.normal(size=(rows, columns)).astype(kind)
            square = table @ table.T + np.eye(rows, dtype=kind)
            bent = np.tanh(table) + np.exp(table) + np.log(abs(table))
            factor = np.linalg.cholesky(square)
            for result in (table @ bent.T, bent @ bent[0], factor, np.linalg.solve(square, bent)):
                digest.update(result.tobytes())
    return digest.hexdigest()[:16]
