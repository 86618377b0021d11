"""What the objects of other libraries hold. None of those libraries is imported here."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.core.errors import InputError
from morsedb.core.types import Array
from morsedb.core.values.scale import as_numbers
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import Draft, from_lists
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.formats import Content
from morsedb.ingest.graphs import nx, queried, sparse
from morsedb.ingest.graphs.network import coordinates_of, node_labels
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.vtk import from_pyvista
from morsedb.ingest.meshes.library import from_meshio
from morsedb.ingest.meshes.scenes import from_trimesh
from morsedb.ingest.meshes.vtk.cells import add_cells
from morsedb.ingest.options import THE_ONLY, ReadOptions
from morsedb.ingest.scans import hdf5, netcdf, nifti, zarr_stores
from morsedb.ingest.tables.table import Table, from_frame, from_rows
from morsedb.ingest.text.rows import whole

_FOR_FLAGS = {
    "graph": "a NetworkX graph, a sparse matrix or a table of edges",
    "distances": "a matrix or a vector of distances",
    "rips": "an array or a table of points, or a mesh",
}


def content_of(given: Any, options: ReadOptions) -> Content:
    """The content of another library's object, which is recognised by its attributes."""

    def has(*attributes: str) -> bool:
        # Of the class first, since a property may compute, or fail.
        return all(hasattr(type(given), name) or hasattr(given, name) for name in attributes)

    content: Content
    if isinstance(given, queried.QueriedGraph):
        content = queried.network_of(given, options.values)
    elif has("get_simplices", "num_simplices"):
        limits.check_cells(given.num_simplices(), options.max_cells)
        pairs = list(given.get_simplices())
        content = from_lists("gudhi", [simplex for simplex, _ in pairs], "the tree")
        content.data.filtration = np.array([value for _, value in pairs], np.float64)
    elif has("cells", "point_data", "cell_sets"):
        content = replace(from_meshio(given), format="meshio")
    elif options.read_as == "image" and is_image_data(given):
        content = from_pyvista(given)
    elif has("cast_to_unstructured_grid"):
        limits.check_cells(given.n_cells, options.max_cells)
        content = replace(_from_pyvista(given.cast_to_unstructured_grid()), format="pyvista")
    elif has("faces", "vertex_attributes") or has("geometry", "graph"):
        content = replace(from_trimesh(given, options.max_cells), format="trimesh")
    elif has("simplices", "points"):
        simplices, content = np.asarray(given.simplices, np.int64), Mesh(given.points, format="scipy")
        content.add_lists("simplex", simplices.ravel(), np.full(len(simplices), simplices.shape[1]))
    elif has("adj", "is_multigraph"):
        content = nx.network_of(given) if options.is_flag else _from_networkx(given, options)
    elif has("tocoo", "nnz"):
        content = sparse.from_scipy(given, options.max_cells)
    elif has("dataobj", "affine"):
        content = nifti.from_image(given)
    elif has("data_vars", "coords"):
        content = netcdf.from_dataset(given)
    elif has("visititems"):
        content = hdf5.from_group(given, options.max_voxels)
    elif has("members", "store"):
        content = zarr_stores.from_node(given, options.max_voxels)
    elif options.is_flag and (table := table_of(given, options)) is not None:
        content = table
    elif options.read_as == "cells" and is_array(given):
        raise InputError("this is no mesh: CellComplex.from_polygons takes lists and arrays")
    elif options.read_as is not None and is_array(given):
        content = from_array(given)
    elif options.is_flag:
        raise InputError(f"expected a path, {_FOR_FLAGS[str(options.read_as)]}, not {type(given).__name__}")
    else:
        raise InputError(
            "expected a path, a SimplexTree, a Delaunay, a NetworkX graph, one mesh of meshio, trimesh or "
            f"PyVista, or a scan of nibabel, xarray, h5py or zarr, not {type(given).__name__}; "
            "SimplicialComplex.from_facets takes lists and arrays, and read_all several paths"
            + '; to read an array as an image, pass read_as="image"'
            * is_array(given)
        )
    return content


def table_of(given: Any, options: ReadOptions) -> Table | None:
    """The table of a DataFrame, or of a list of edges."""
    if hasattr(given, "iloc") and options.read_as == "graph" and given.index.nlevels > 1:
        return from_frame(given.reset_index())
    if hasattr(given, "iloc") and given.ndim == 2:
        return from_frame(given)
    if type(given).__module__ == "networkx.classes.reportviews" and hasattr(given, "data"):
        raise InputError("this is only a view of a NetworkX graph: pass the graph itself")
    is_rows = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    return from_rows(given) if is_rows and options.read_as == "graph" else None


def is_image_data(given: object) -> bool:
    """Whether it is a grid of PyVista's, which may be read as an image or split into simplices."""
    return type(given).__name__ == "ImageData" and hasattr(given, "point_data")


def is_array(given: object) -> bool:
    return isinstance(given, list | tuple | range) or (
        hasattr(given, "__array__") and not hasattr(given, "data_vars")
    )


def is_on_disk(array: Any) -> bool:
    """Whether a part of the array can be had without the rest, as from h5py, zarr, Dask or a memory map."""
    module = type(array).__module__.partition(".")[0]
    is_lazy = module in ("h5py", "zarr", "dask", "xarray") or isinstance(array, np.memmap)
    # Dask does not always know a shape.
    return is_lazy and all(isinstance(n, int) for n in array.shape) and hasattr(array, "dtype")


def from_array(given: Any) -> GridDraft:
    """The draft of an array. If it lies on disk, it is not read yet."""
    if type(given).__module__.startswith("h5py") and (not given or is_on_disk(given)):
        array = hdf5.from_dataset(given).map(as_numbers)
    else:
        array = LazyArray.of(given).map(as_numbers) if is_on_disk(given) else LazyArray.of(as_numbers(given))
    return GridDraft(array, is_bare=True, column_names=tuple(getattr(given, "columns", ())))


def _from_pyvista(grid: Any) -> Mesh:
    mesh = Mesh(np.asarray(grid.points))
    if grid.n_cells:
        offsets = grid.cell_offsets if hasattr(type(grid), "cell_offsets") else grid.offset
        add_cells(mesh, whole(grid.cell_connectivity), np.diff(whole(offsets)), np.asarray(grid.celltypes))
    for on_points, arrays in ((True, grid.point_data), (False, grid.cell_data)):
        for name, values in arrays.items():
            mesh.keep(name, np.asarray(values), on_points)
    return mesh


def _from_networkx(graph: Any, options: ReadOptions) -> Draft:
    """The nodes and edges of a graph, with `pos` as coordinates."""
    notes = ["left out the directions of the edges"] if graph.is_directed() else []
    labels = dict(zip(graph, node_labels(list(graph), notes), strict=True))
    if len(set(labels.values())) < len(labels):
        raise InputError("two nodes have the same text: use networkx.convert_node_labels_to_integers")
    edges = [edge for edge in graph.edges(data=True) if edge[0] != edge[1]]
    if loops := graph.number_of_edges() - len(edges):
        notes.append(f"left out {counted(loops, 'self-loop')}")
    rows = [[labels[one], labels[other]] for one, other, _ in edges]
    if parallel := len(rows) - len(set(map(frozenset, rows))):
        notes.append(f"merged {counted(parallel, 'edge')} with others between the same nodes")
    draft = from_lists("networkx", [*rows, *([label] for label in labels.values())], "the graph")
    draft.notes = notes
    nodes = sorted(
        graph.nodes(data=True), key=lambda node: (isinstance(labels[node[0]], str), labels[node[0]])
    )
    draft.data.on_vertices = _numbers([attributes for _, attributes in nodes], 0)
    draft.data.on_simplices = _numbers([attributes for _, _, attributes in edges], len(nodes))
    if options.uses_values:
        _report_gaps(draft, "node", dict(nodes), draft.data.on_vertices, options)
        _report_gaps(draft, "edge", {edge[:2]: edge[2] for edge in edges}, draft.data.on_simplices, options)
    if (points := coordinates_of([attributes.get("pos") for _, attributes in nodes])) is not None:
        draft.coordinates = dict(zip((labels[node] for node, _ in nodes), points.tolist(), strict=True))
    return draft


def _report_gaps(
    draft: Draft, kind: str, records: dict[Any, dict[Any, Any]], whole: dict[str, Array], options: ReadOptions
) -> None:
    """Name the node or the edge that keeps an attribute from being values."""
    offered = {*draft.data.on_vertices, *draft.data.on_simplices}
    partial = {
        name for record in records.values() for name, value in record.items() if isinstance(value, Real)
    }
    for name in sorted((name for name in partial if str(name) not in whole), key=str):
        lacking = next(
            (key for key, record in records.items() if not isinstance(record.get(name), Real)), None
        )
        cause = f"the {kind} {lacking!r:.80} has no number for {name!r:.60}"
        if options.values in (str(name), f"{name}:cells", THE_ONLY) and options.numbers is None:
            if not (offered if options.values == THE_ONLY else offered & {options.values}):
                raise InputError(f"{cause}: give it one, or remove the {kind}")
            draft.notes.append(f"left out an attribute, since {cause}")


def _numbers(records: list[dict[Any, Any]], gaps: int) -> dict[str, Array]:
    """An array for each attribute that is a number in all records, followed by `gaps` times NaN."""
    names = [
        name
        for name in (records[0] if records else ())
        if all(isinstance(r.get(name), Real) for r in records)
    ]
    return {str(name): np.array([record[name] for record in records] + [np.nan] * gaps) for name in names}
