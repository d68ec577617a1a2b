"""Reduces arrays, frames, tensors and files to their content, whatever their layout in memory."""

import hashlib
import sys
from typing import Any

import numpy as np

_BYTES_PER_STEP = 1 << 24  # a strided or memory-mapped array is never copied whole


def content_of(item: Any) -> list[Any] | None:
    """Return plainer data that determines `item`, or None if it is no array, frame or tensor."""
    if isinstance(item, np.ma.MaskedArray):
        return ["masked", item.filled(), np.ma.getmaskarray(item)]
    if isinstance(item, np.ndarray | np.generic):
        kind = "matrix" if isinstance(item, np.matrix) else "array"
        return [kind, list(item.shape), *_array_content(np.asarray(item))]
    if isinstance(item, np.dtype):
        return ["dtype", str(item)]
    # An object of these libraries can exist only if they were imported.
    if (pandas := sys.modules.get("pandas")) and (content := _pandas_content(pandas, item)):
        return content
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(item):
        rows = item.tocsr(copy=True)
        rows.sum_duplicates()
        positions = [rows.indptr.astype(np.int64), rows.indices.astype(np.int64)]
        return ["sparse", sparse.isspmatrix(item), list(rows.shape), *positions, rows.data]
    if (torch := sys.modules.get("torch")) and isinstance(item, torch.Tensor):
        flat = item.detach().cpu().to_dense().contiguous().reshape(-1)
        content = flat.view(torch.uint8).numpy()
        return ["tensor", str(item.dtype), list(item.shape), item.requires_grad, content]
    return None


def file_digest(path: str) -> bytes:
    """Return the SHA-256 of a file's bytes."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _array_content(array: Any) -> list[Any]:
    if array.dtype.names:  # by field, since the padding between fields is arbitrary
        return [[name, array[name]] for name in array.dtype.names]
    if array.dtype.kind in "OUT":
        return [array.ravel().tolist()]
    if array.dtype == np.longdouble:  # padded too
        return [[str(item) for item in array.ravel()]]
    array = np.atleast_1d(array)
    digest = hashlib.sha256()
    step = max(1, _BYTES_PER_STEP * len(array) // max(1, array.nbytes))
    for start in range(0, len(array), step):
        digest.update(array[start : start + step].tobytes())
    return [array.dtype.str, digest.digest()]


def _pandas_content(pandas: Any, item: Any) -> list[Any] | None:
    if isinstance(item, pandas.DataFrame):
        columns = [_column(pandas, column) for _, column in item.items()]
        return ["frame", item.columns, item.index, columns, item.attrs]
    if isinstance(item, pandas.Series):
        return ["series", item.name, item.index, _column(pandas, item), item.attrs]
    if isinstance(item, pandas.Index):
        return ["index", list(item.names), _column(pandas, item)]
    if isinstance(item, pandas.api.extensions.ExtensionArray):
        return ["column", _column(pandas, item)]
    return None


def _column(pandas: Any, column: Any) -> Any:
    if isinstance(column.dtype, pandas.CategoricalDtype):
        categorical = pandas.Categorical(column)
        return [categorical.categories, categorical.ordered, categorical.codes]
    if isinstance(column.dtype, np.dtype | pandas.StringDtype):
        return np.asarray(column)  # text reads the same as objects and as pandas 3's strings
    return [str(column.dtype), column.tolist()]
