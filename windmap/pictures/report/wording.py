"""Words for a reader who has never seen windmap's command line."""

import re

LAYER_TITLES = {
    "wind_class": "Power class",
    "flags": "Ground and cautions",
    "uncertainty": "Uncertainty of the speed",
}
# Atlases of formats 1 and 2 store limits in these words, and the caution of no skill names a flag.
_PLAIN = {
    r"\b1 measured place\(s\) correct\b": "1 measured place corrects",
    r"\(s\)": "s",
    r"\bMWED\b": "the energy density",
    r"--dem\b": "an elevation map",
    r"--wind RASTER": "a wind map",
    r"--measured FILE": "measurements",
    r"--measured\b": "Measuring",
}


def plain(text: str) -> str:
    """
    >>> plain("Only 4 measured place(s) correct this map. Without --dem, MWED is high.")
    'Only 4 measured places correct this map. Without an elevation map, the energy density is high.'
    """
    for pattern, words in _PLAIN.items():
        text = re.sub(pattern, words, text)
    return text
