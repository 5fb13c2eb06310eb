"""What the tests of figures share."""

import matplotlib
from matplotlib.figure import Figure

matplotlib.use("agg")


def blank():
    return Figure().add_subplot()


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]
