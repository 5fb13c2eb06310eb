"""The options of rdrobust and rddensity: read in any type, checked together, and put in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from rdmulti import errors, say
from rdmulti.at_cutoffs.by_cutoff import Site, options_by_site, widths
from rdmulti.errors import RDError, choose, refuse_unknown, warn
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import read_number

Options: TypeAlias = dict[str, Any]
Reader: TypeAlias = Callable[[str, Any], Any]  # takes the option's name and its value

KERNELS = ("triangular", "uniform", "epanechnikov")
SELECTORS = tuple(
    aim + kind for aim in ("mse", "cer") for kind in ("rd", "two", "sum", "comb1", "comb2")
)
BY_CUTOFF = "By cutoff"
_CLUSTERED = {"nn": "cr1", "hc0": "cr1", "hc1": "cr1", "hc2": "cr2", "hc3": "cr3"}
_UNCLUSTERED = {"cr1": "hc1", "cr2": "hc2", "cr3": "hc3"}


def plain(value: Any) -> Any:
    """R's vectors of length one, NumPy's scalars and numbers in text, as Python's own."""
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if isinstance(value, np.ndarray | np.generic) and value.size == 1 and value.dtype.kind != "m":
        value = value.item()
    if isinstance(value, str) and np.isfinite(number := read_number(value)):
        return number
    return value


def _whole(least: int, most: float = np.inf) -> Reader:
    wanted = (
        f"a whole number {f'from {least} to {most}' if most < np.inf else f'of at least {least}'}"
    )
    return lambda name, value: int(
        errors.number(name, value, wanted, lambda v: v.is_integer() and least <= v <= most)
    )


def _number(wanted: str, valid: Callable[[float], bool]) -> Reader:
    return partial(errors.number, wanted=wanted, valid=valid)


def _truth(name: str, value: Any) -> bool:
    return errors.truth(name, bool(value) if np.isscalar(value) and value in (0, 1) else value)


def _word(*words: str, **spellings: str) -> Reader:
    def read(name: str, value: Any) -> str:
        word = value.lower() if isinstance(value, str) else value
        return choose(name, spellings.get(word, word) if isinstance(word, str) else word, words)

    return read


def _mass_points(name: str, value: Any) -> str:
    off = np.isscalar(value) and value == 0
    return "off" if off else _word("adjust", "check", "off")(name, value)


def _covs(name: str, value: Any) -> bool:
    if not (np.isscalar(value) and value in (0, 1)):
        raise RDError(
            f"Put covariates in the formula, and pass {say.option('covs', True)} to adjust for "
            "them."
        )
    return bool(value)


_kernel = _word(*KERNELS, **{name[:3]: name for name in KERNELS})
RDROBUST: dict[str, Reader] = {
    "deriv": _whole(0, 19),
    "p": _whole(0, 19),
    "q": _whole(1, 20),
    "rho": _number("a positive number", lambda v: v > 0),
    "covs": _covs,
    "covs_drop": _truth,
    "kernel": _kernel,
    "bwselect": _word(*SELECTORS),
    "vce": _word(*_CLUSTERED, *_UNCLUSTERED),
    "nnmatch": _whole(1),
    "level": _number("a percentage between 1 and 100, such as 95", lambda v: 1 < v < 100),
    "scalepar": _number("a number other than 0", lambda v: v != 0),
    "scaleregul": _number("a number of at least 0", lambda v: v >= 0),
    "sharpbw": _truth,
    "all": _truth,
    "masspoints": _mass_points,
    "bwcheck": _whole(1),
    "bwrestrict": _truth,
    "stdvars": _truth,
}
RDDENSITY: dict[str, Reader] = {
    "p": _whole(1, 7),
    "q": _whole(0),
    "fitselect": _word("unrestricted", "restricted"),
    "kernel": _kernel,
    "vce": _word("jackknife", "plugin"),
    "bwselect": _word("comb", "each", "diff", "sum"),
    "massPoints": _truth,
    "regularize": _truth,
    "nLocalMin": _whole(0),
    "nUniqueMin": _whole(0),
}
# Those that only steer the choice of a bandwidth.
_OF_THE_CHOICE = (
    *("bwselect", "scaleregul", "sharpbw", "bwcheck", "bwrestrict"),
    *("regularize", "nLocalMin", "nUniqueMin"),
)


@dataclass(frozen=True)
class SiteOptions:
    """A peer's options at each site, in the types that it takes. Defaults are left out."""

    by_label: Mapping[str, Options]

    def at(self, site: Site) -> Options:
        return dict(self.by_label[site.label])

    def values(self, name: str, default: Any = None) -> set[Any]:
        return {options.get(name, default) for options in self.by_label.values()}

    def text(self, name: str, write: Callable[[Any], str] = str, default: Any = None) -> str | None:
        """An option in words, or None if it is the default everywhere."""
        values = self.values(name, default)
        if values == {default}:
            return None
        return write(*values) if len(values) == 1 else BY_CUTOFF


def rdrobust_options(
    design: RDData,
    places: Sequence[Site],
    function: str,
    given: Options,
    withheld: Sequence[str] = (),
    defaults: Mapping[str, Any] = {},
) -> SiteOptions:
    """`defaults` are those of the caller's that are not rdrobust's."""
    readers = RDROBUST | dict.fromkeys("hb", partial(_widths, design))
    known = {name: reader for name, reader in readers.items() if name not in withheld}
    found = _read(design, places, function, given, known)
    for name in ("level", "all"):
        if hasattr(given.get(name), "keys"):
            raise RDError(f"{say.name(name)} takes one value for all the cutoffs.")
    swaps = _CLUSTERED if design.clusterings else _UNCLUSTERED
    for vce in sorted(found.values("vce") & swaps.keys()):
        warn(
            f"{say.option('vce', vce)} is for data {'without' if design.clusterings else 'with'} "
            f"{say.option('cluster')}, so {say.option('vce', swaps[vce])} is used."
        )
    for options in found.by_label.values():
        _check_orders(options)
        if "b" in options and "rho" in options:
            raise RDError(
                f"{say.option('b')} and {say.option('rho')} both set the bandwidth of the bias "
                "correction. Pass one of them."
            )
        if options.get("vce") in swaps:
            options["vce"] = swaps[options["vce"]]

    def why_idle(name: str, options: Options) -> str:
        vce = {**defaults, **options}.get("vce", "nn")
        if name == "nnmatch" and (design.clusterings or vce != "nn"):
            return f"it is for {say.option('vce', 'nn')}, without clusters"
        adjustable = design.covariates.names or design.fixed_effects
        if name == "covs" and options[name] and not adjustable:
            return "the formula has no covariates"
        return _why_idle(name, options)

    _warn_of_idle(function, found, why_idle)
    return found


def rddensity_options(
    design: RDData, places: Sequence[Site], function: str, given: Options
) -> SiteOptions:
    found = _read(design, places, function, given, RDDENSITY | {"h": partial(_widths, design)})
    for options in found.by_label.values():
        if options.get("q") == 0:  # rddensity's spelling of its default
            del options["q"]
        if options.get("q", np.inf) < (order := options.get("p", 2)):
            raise RDError(f"{say.name('q')} must be at least {say.name('p')}, which is {order}.")
        two_widths = options.get("bwselect") == "each" or len(set(options.get("h", ()))) > 1
        if options.get("fitselect") == "restricted" and two_widths:
            raise RDError(
                f"{say.option('fitselect', 'restricted')} needs one bandwidth for both sides. Pass "
                f"one number as {say.option('h')}, or {say.option('bwselect', 'comb')}."
            )
    _warn_of_idle(function, found, _why_idle)
    return found


def rdrobust_facts(options: SiteOptions) -> dict[str, str]:
    """The settings that depart from rdrobust's defaults, by their label in a table."""

    def selector(name: str) -> str:
        aim = "Coverage-optimal" if name.startswith("cer") else "MSE-optimal"
        return aim if name.endswith("rd") else f"{aim} ({name})"

    given_width = options.text("h", _widths_text)
    facts = {
        "Derivative": options.text("deriv", default=0),
        "Multiplied by": options.text("scalepar", "{:g}".format, 1),
        "Polynomial order": options.text("p"),
        "Order of bias correction": options.text("q"),
        "Kernel": options.text("kernel", str.capitalize, "triangular"),
        "Bandwidth": given_width or options.text("bwselect", selector, "mserd"),
        "Bias bandwidth": options.text("b", _widths_text) or options.text("rho", "h / {:g}".format),
        "Variance": options.text("vce", str.upper, "nn"),
    }
    return {label: text for label, text in facts.items() if text}


def rddensity_facts(options: SiteOptions) -> dict[str, str]:
    facts = {
        "Polynomial order": options.text("p", default=2),
        "Order of bias correction": options.text("q"),
        "Model": options.text("fitselect", str.capitalize, "unrestricted"),
        "Kernel": options.text("kernel", str.capitalize, "triangular"),
        "Variance": options.text("vce", lambda _: "Plug-in", "jackknife"),
    }
    return {label: text for label, text in facts.items() if text}


def facts_note(facts: Mapping[str, str]) -> str:
    """The same for a frame, whose own columns show the bandwidth."""
    return " ".join(f"{label}: {text}." for label, text in facts.items() if label != "Bandwidth")


def _read(
    design: RDData,
    places: Sequence[Site],
    function: str,
    given: Options,
    readers: Mapping[str, Reader],
) -> SiteOptions:
    refuse_unknown(function, given, readers)
    options_at = options_by_site(design, given, lambda name, v: readers[name](name, plain(v)))
    return SiteOptions({site.label: options_at(site) for site in places})


def _widths(design: RDData, name: str, value: Any) -> tuple[float, ...]:
    return tuple(widths(design, name, value).tolist())


def _widths_text(pair: Iterable[float]) -> str:
    return " and ".join(f"{width:g}" for width in dict.fromkeys(pair))


def _check_orders(options: Options) -> None:
    derivative = options.get("deriv", 0)
    order = options.get("p", derivative + 1)
    if order < derivative:
        raise RDError(
            f"{say.name('p')} must be at least {say.name('deriv')}, which is {derivative}."
        )
    if options.get("q", np.inf) <= order:
        raise RDError(f"{say.name('q')} must be above {say.name('p')}, which is {order}.")


def _why_idle(name: str, options: Options) -> str:
    return f"{say.option('h')} sets the bandwidth" * (name in _OF_THE_CHOICE and "h" in options)


def _warn_of_idle(
    function: str, found: SiteOptions, why_idle: Callable[[str, Options], str]
) -> None:
    """Name each option that does nothing at any site where it is given."""
    everywhere = found.by_label.values()
    for name in dict.fromkeys(name for options in everywhere for name in options):
        reasons = [why_idle(name, options) for options in everywhere if name in options]
        if all(reasons):
            warn(f"{say.option(name)} does nothing in {function}: {reasons[0]}. Leave it out.")
