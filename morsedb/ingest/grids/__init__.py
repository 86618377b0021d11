"""Internal: images, volumes and cubical complexes from files.

signatures, draft     formats and sizes from the first bytes; what each reader returns
placement             where a grid lies in space, and where VTK puts it
arrays, tables        grids in NumPy's and MATLAB's files; notes on an array that may be no image
images, cut_short     PNG, JPEG and the like; pictures whose pixels end too early
tiff, tiff_tags       TIFF; its calibration and its geometry
scans, vtk            NIfTI and MRC; VTI and VTR
bitmaps, chomp        the cubical files of Perseus, GUDHI and CHomP
"""
