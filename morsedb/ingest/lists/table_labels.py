"""Turn the cells of a table into labels. Only the cells that could be trouble are checked one by one."""

import re
from itertools import compress, repeat

import numpy as np

from morsedb.core.labels import Coded
from morsedb.core.types import Label, Mask
from morsedb.ingest.draft import Draft
from morsedb.ingest.text.ragged import QUOTE, RaggedTable, unquoted

# Text that no check in facets.py refuses or remarks on, and that cannot be a number.
_PLAIN_TEXT = re.compile(
    r'"?+(?!(?i:na|nan|n/a|none|null|inf|infinity)$)(?:[0-9]++(?![eE]))?[^\W\d][\w .:+/|@-]*+(?<![ :])'
)
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class TableLabels:
    """Plain text is all read alike, and so are plain integers, so only the first of each is checked."""

    def __init__(self, table: RaggedTable) -> None:
        self._table, words = table, table.words
        text, self._integers = _matching(_PLAIN_TEXT, words), np.zeros(len(words), np.bool_)
        self._integers[~text] = _matching(_PLAIN_INTEGER, list(compress(words, (~text).tolist())))
        odd = compress(words, (~text & ~self._integers).tolist())
        # Beside 007 it matters whether there is a 7.
        self._integers &= not any(unquoted(cell).strip().startswith("0") for cell in odd)
        kinds = [text, self._integers]
        if table.delimiter and " " in "".join(words):
            kinds.append(text & np.array([" " in cell and cell[0] != QUOTE for cell in words]))
        to_check = ~text & ~self._integers
        for kind in filter(np.any, kinds):
            to_check[table.codes[kind[table.codes].argmax()]] = True
        #: The cells that need a look, as they first appear, with their codes.
        self.to_check = {words[code]: code for code in table.in_order(to_check)}

    def draft(self, read: dict[str, Label], notes: list[str]) -> Draft:
        """The table as a draft. `read` has the labels of the cells `to_check`."""
        table = self._table
        labels = np.array(list(map(str.removeprefix, table.words, repeat(QUOTE))), object)
        labels[self._integers] = list(map(int, labels[self._integers]))
        labels[[self.to_check[cell] for cell in read]] = np.array(list(read.values()), object)
        small = all(isinstance(label, int) and abs(label) < 2**63 for label in read.values())
        values = labels.astype(np.int64)[table.codes] if small else Coded(labels.tolist(), table.codes)
        return Draft("facets", values, table.sizes, table.lines, notes=notes)


def _matching(pattern: re.Pattern[str], words: list[str]) -> Mask:
    return np.fromiter(map(bool, map(pattern.fullmatch, words)), np.bool_, len(words))
