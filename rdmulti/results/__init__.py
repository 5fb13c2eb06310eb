"""The results of a fit. Each member delegates, and computes only when it is asked for."""

from rdmulti.results.diagnostics import Diagnostics
from rdmulti.results.estimates import Estimates
from rdmulti.results.plotting import Plotting
from rdmulti.results.policy import Policy
from rdmulti.results.presentation import Presentation
from rdmulti.results.reporting import Reporting


class MultiRDResults(Estimates, Diagnostics, Policy, Presentation, Plotting, Reporting):
    """The fitted curves, with their inference, checks, tables and plots.

    `curve` is "effect", "treated" or "untreated"; a fuzzy design adds "first-stage" and
    "eligibility". Where `x` is None, it is 51 points from the lowest to the highest cutoff.
    Results are immutable. They can be pickled, to pass between processes: a pickle is not a
    storage format, and may not open in another release.
    """
