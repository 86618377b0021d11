"""Internal: images, volumes and cubical complexes from files.

signatures, draft     tell their formats and sizes from the first bytes; what each reader returns
placement             where a grid lies in space, and where VTK has it
arrays, tables        NumPy's and MATLAB's; notes on an array that may be no image
images, cut_short     PNG, JPEG and the like; those whose pixels end too early
tiff, tiff_tags       TIFF; its calibration and its geometry
scans, vtk            NIfTI and MRC; VTI and VTR
bitmaps, chomp        the cubical files of Perseus, GUDHI and CHomP
"""
