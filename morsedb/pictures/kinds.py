"""The names of the pictures, apart from the code that draws them, so that help can list them."""

OF_BARS = ("diagram", "barcode", "thresholds")
CYCLES, SMALE, TRACE = "cycles", "morse-smale", "trace"
KINDS = ("auto", "gradient", "net", "hasse", "morse", "summary", CYCLES, *OF_BARS, SMALE, TRACE)
IN_SPACE = ("auto", "gradient", CYCLES, SMALE)  # on a page, these come with a view that can be turned
SUFFIXES = (".png", ".svg", ".pdf", ".html")
View = tuple[float, float]  # the elevation and the azimuth, in degrees
VIEW = (40.0, -60.0)  # where there is no shape to choose by
