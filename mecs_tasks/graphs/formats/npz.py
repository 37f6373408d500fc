"""Reads a sparse adjacency matrix that `scipy.sparse.save_npz` wrote. A pickle inside is never loaded."""

import io

import numpy as np

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.archive import members, opened
from mecs_tasks.graphs.values import plain


def recognises(document: Document) -> bool:
    return {name[-4:] for name in members(document)} == {".npy"}


def read(document: Document) -> Draft:
    """Read each stored entry as an edge. A symmetric matrix gives an undirected graph."""
    from scipy import sparse

    with opened(document, "a SciPy matrix") as archive:
        if not {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            raise document.fault(
                "holds NumPy arrays, but no sparse matrix; save one with scipy.sparse.save_npz"
            )
        shape = np.load(archive.open("shape.npy")).tolist()
        if len(shape) != 2 or shape[0] != shape[1]:
            raise document.fault(f"the matrix has the shape {shape}; an adjacency matrix is square")
        nodes = document.node_count(str(shape[0]), 0)
        matrix = sparse.load_npz(io.BytesIO(document.data))
        if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices
            matrix.check_format(full_check=True)
        if matrix.dtype.kind not in "biuf":
            raise document.fault(f"the entries are {matrix.dtype}, and no lengths; save real numbers")
        matrix = matrix.astype(np.int64 if matrix.dtype.kind == "b" else matrix.dtype).tocsr().tocoo()
    mirror = np.lexsort((matrix.row, matrix.col))
    symmetric = np.array_equal(matrix.row, matrix.col[mirror]) and np.array_equal(
        matrix.col, matrix.row[mirror]
    )
    symmetric = symmetric and np.array_equal(matrix.data, matrix.data[mirror], equal_nan=True)
    kept = (matrix.row <= matrix.col) | (not symmetric)
    ends, weights = np.column_stack((matrix.row, matrix.col))[kept], matrix.data[kept]
    if zeros := np.count_nonzero(weights[ends[:, 0] != ends[:, 1]] == 0):
        document.notices.append(f"{zeros} of the stored entries are 0; each was read as an edge")
    draft = Draft(list(map(str, range(nodes))), ends, arcs=0 if symmetric else len(ends))
    draft.edge_attributes["weight"] = plain(weights)
    return draft
