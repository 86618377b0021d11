"""Internal: images, volumes and cubical complexes from files.

signatures, draft     tell their formats and sizes from the first bytes; what each reader returns
arrays                NumPy's and MATLAB's
images, scans, vtk    PNG, JPEG, TIFF and the like; NIfTI and MRC; VTI and VTR
bitmaps, chomp        the cubical files of Perseus, GUDHI and CHomP
"""
