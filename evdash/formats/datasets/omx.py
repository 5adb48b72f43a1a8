"""Open Matrix files: named matrices in HDF5, with the numbers of their zones."""

import io
from typing import Any, NamedTuple

import numpy as np

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.sources import Source
from evdash.formats.tabular import cells
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.table import Floats, Table, Texts

HDF5 = b"\x89HDF"


class Matrices(NamedTuple):
    """`table` has a column for each matrix, with its sum, so that the user can choose among them."""

    table: Table
    values: list[Floats]
    zones: Texts | None


def read_omx(source: Source, mapping: ColumnMapping) -> Matrices:
    """The file's matrices, whose size is checked before they are read."""
    import h5py

    try:
        with h5py.File(io.BytesIO(source.data)) as file:
            stored = {name: item for name, item in _arrays(file, "data").items() if item.dtype.kind in "iuf"}
            shapes = {item.shape for item in stored.values()}
            size = next(iter(shapes))[0] if len(shapes) == 1 and len(next(iter(shapes))) == 2 else 0
            if shapes != {(size, size)} or not size:
                raise InputError(
                    f'{source.name}: it has no square matrices of one size under "data". Export it as OMX.'
                )
            limits.check(source.name, len(stored), limits.MAX_LAYERS, "matrices")
            limits.check_table(source.name, size * len(stored), size)
            values = [
                np.nan_to_num(np.asarray(item, float), nan=0, posinf=np.inf) for item in stored.values()
            ]
            lookups = [item for item in _arrays(file, "lookup").values() if item.shape == (size,)]
            zones = next((ids for ids in map(_ids, lookups) if len(set(ids)) == size), None)
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, OverflowError):
        raise InputError(
            f"{source.name}: the OMX file is damaged, cut short or not compressed by zlib. Export it again."
        ) from None
    with np.errstate(all="ignore"):
        sums = [[f"{matrix.sum():,.0f} in all"] for matrix in values]
    header = mapping.header(source.name, list(stored))
    return Matrices(Table(source.name, "matrices", header, sums, [1]), values, zones)


def _arrays(file: Any, group: str) -> dict[str, Any]:
    """Only those stored in the file itself: HDF5 can also point at other files."""
    import h5py

    def own(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    parent = own(file, group)
    items = {str(name): own(parent, name) for name in parent} if isinstance(parent, h5py.Group) else {}
    return {
        name: item
        for name, item in items.items()
        if isinstance(item, h5py.Dataset)
        and not (item.is_virtual or item.external)
        and item.dtype.itemsize <= 1000
        and np.prod(item.chunks or 1, dtype=float) <= limits.MAX_CELLS
    }


def _ids(lookup: Any) -> Texts:
    written = (
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in lookup[:].tolist()
    )
    return np.array([cells.identifier(text) for text in written], object)
