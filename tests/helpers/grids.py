"""Grids as they were read, and as VTK reads them."""

import warnings
from importlib.util import find_spec

import numpy as np
from support import required

from morsedb import filtration
from morsedb.core.values.filtration import values_of


def opened(path, *values, **options):
    """The filtration, and its notes."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return filtration(path, *values, **options), "\n".join(str(note.message) for note in notes)


def holds(F, array):
    values = values_of(F)
    keys = values.grades[values.grid.lattice.inner].reshape(F.shape)
    there, array = keys != np.iinfo(keys.dtype).max, np.ma.masked_invalid(array)
    return np.array_equal(there, ~np.ma.getmaskarray(array)) and np.array_equal(
        values.scale.values(keys[there]), array.compressed()
    )


def with_vtk():
    required(find_spec("pyvista"), "the writers extra is not installed")
    import pyvista

    return pyvista


def places(F):
    """Where each entry lies, in an array of its shape, whatever is missing."""
    indices = np.indices(F.shape).reshape(len(F.shape), -1).T + (F.construction == "T") / 2
    direction = np.eye(len(F.shape)) if F.direction is None else np.array(F.direction)
    return (F.origin + indices * F.spacing @ direction.T).reshape(*F.shape, -1)
