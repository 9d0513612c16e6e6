"""Many datasets of an HDF5 file as one array, which is read when and where it is indexed."""
from typing import Any, Hashable, Mapping, Optional

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from ._folder import Folder

Coordinates = dict[Hashable, Any]
LARGEST_READ_AT_ONCE = 1 << 16


def axis(name: str, values: Any, units: str) -> xr.Variable:
    return xr.Variable(name, values, {"units": units})


class Stack(BackendArray):
    """Where a dataset is missing, it holds NaN."""

    def __init__(self, folder: Folder, file_name: str, paths: NDArray[Any], sample: h5py.Dataset
                 ) -> None:
        self.folder, self.file_name, self.paths = folder, file_name, paths
        self.stored_axes: list[str] = sample.attrs["axes"].split(", ")
        in_space = iter(sorted(name for name in self.stored_axes if name in ("x", "y", "z")))
        self.axes = [next(in_space) if name in ("x", "y", "z") else name
                     for name in self.stored_axes]
        lengths = dict(zip(self.stored_axes, sample.shape))
        self.shape = (*paths.shape, *(lengths[name] for name in self.axes))
        self.dtype = sample.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC,
                                                  self.read)

    def read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        slices = tuple(part if isinstance(part, slice) else slice(part, part + 1 or None)
                       for part in key)
        values = np.empty([len(range(n)[part]) for n, part in zip(self.shape, slices)], self.dtype)
        inner = dict(zip(self.axes, slices[self.paths.ndim:]))
        order = [self.stored_axes.index(name) for name in self.axes]
        with self.folder.open(self.file_name) as file:
            for index, path in np.ndenumerate(self.paths[slices[:self.paths.ndim]]):
                values[index] = np.nan if path is None or not values.size else file[path][
                    tuple(inner[name] for name in self.stored_axes)].transpose(order)
        return values.squeeze(tuple(i for i, part in enumerate(key) if not isinstance(part, slice)))


def stacked(folder: Folder, file_name: str, paths: NDArray[Any], outer: Mapping[Hashable, Any],
            inner: Mapping[Hashable, Any]) -> Optional[xr.DataArray]:
    """paths has the axes `outer`. Of `inner`, those that the datasets have are used."""
    paths = paths.copy()
    with folder.open(file_name) as file:
        for index, path in np.ndenumerate(paths):
            if path is not None and path not in file:
                paths[index] = None
        first = next((path for path in paths.flat if path is not None), None)
        if first is None:
            return None
        stack = Stack(folder, file_name, paths, file[first])
        units = file[first].attrs["units"]
    data = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(indexing.LazilyIndexedArray(stack)))
    # The constructor of DataArray would read all values.
    array = xr.Dataset(
        {(name := first.rpartition("/")[2]): ([*outer, *stack.axes], data, {"units": units})},
        {**outer, **{axis: inner[axis] for axis in stack.axes if axis in inner}})[name]
    return array.load() if array.size <= LARGEST_READ_AT_ONCE else array
