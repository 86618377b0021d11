"""The names of the pictures, apart from the code that draws them, so that help can list them."""

KINDS = ("auto", "gradient", "net", "hasse", "morse", "summary", "diagram", "barcode")
OF_BARS = ("diagram", "barcode")
SUFFIXES = (".png", ".svg", ".pdf", ".html")
VIEW = (40.0, -60.0)
