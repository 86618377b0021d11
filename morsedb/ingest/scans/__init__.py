"""Internal: scans and scientific arrays. Each format is read by its field's own library, which is an extra.

nifti, mrc                   nibabel; mrcfile
dicom, dicom_order           pydicom; the order and the geometry of a series
hdf5, netcdf, zarr_stores    h5py; xarray; zarr
variables                    what those three share: the choice of an array, its scale, fill and axes
odd_slices                   the slice that differs from the others, in a series or a folder
ome                          the images in an OME-Zarr
"""
