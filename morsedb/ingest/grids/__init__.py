"""Internal: pictures, rasters and cubical complexes from files, and what all readers of grids share.

draft                           what each reader returns
placement, calibration          where a grid lies; the values that its numbers stand for
colours                         the luma and the channels of a colour picture
images, cut_short               PNG, JPEG and the like; pictures whose pixels end too early
tiff, tiff_pixels, tiff_tags    TIFF; its blocks; its calibration and its geometry
vtk, esri                       VTI and VTR; ESRI's ASCII grids
bitmaps, chomp                  the cubical files of Perseus, GUDHI and CHomP
"""
