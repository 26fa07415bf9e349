"""Configs that an earlier release saved, or whose keys it had. Each is translated as it is read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli.config.base import Config, ProblemConfig
from spcli.config.saved import FORMAT_VERSION, saved_lines
from spcli.config.sweep import SweepConfig
from spcli.design.choice import Choice
from spcli.exceptions import InputError
from spcli.plugins.loader import is_plugin
from spcli.problems.registry import MATRICES, SignalFamily

# Before format 4, a saved config left out each of these while it had this value.
_UNWRITTEN_BEFORE_4 = {
    "told_K": 1,
    "tell_noise": False,
    "nonnegative": False,
    "fixed_matrix": False,
    "plain": False,
    "real_only": False,
    "noise": "gaussian",
}
# These keys set the option p of a signal that set none itself.
_RATE_KEYS = {"power-law-p": "power-law", "exponential-p": "exponential"}


def _has_users_matrix(settings: Mapping[Any, Any]) -> bool:
    varied = settings["vary"].get("matrix", ()) if isinstance(settings.get("vary"), Mapping) else ()
    entries = [settings.get("matrix", "gaussian"), *(varied if isinstance(varied, list) else ())]
    return any(str(entry.get("name") if isinstance(entry, Mapping) else entry) not in MATRICES for entry in entries)


def _chooses_romps_group(settings: Mapping[Any, Any]) -> bool:
    chosen = [name for key in ("vary", "tune") if isinstance(settings.get(key), Mapping) for name in settings[key]]
    return any(name == "all" or str(name).endswith(".group") for name in chosen)


def _with_options(entry: Any, before: Mapping[str, Mapping[str, object]]) -> Any:
    """Spell out, for the solvers that these name, the options that were their defaults."""
    entry = {"name": entry, "label": entry} if isinstance(entry, str) and entry in before else entry
    if isinstance(entry, Mapping) and str(entry.get("name")) in before:
        return {**entry, "options": {**before[entry["name"]], **entry.get("options", {})}}
    return entry


def _lower_is_better(metric: Any) -> Any:
    """Spell out what tuning assumed of a user's metric before format 4."""
    entry = dict(metric) if isinstance(metric, Mapping) else {"name": metric}
    return {"better": "lower"} | entry if is_plugin(entry.get("name")) else metric


def in_todays_format(given: Mapping[Any, Any], kind: type[Config], path: Path | None) -> dict[Any, Any]:
    """Give a saved config the meaning that it had when it was saved. One that a user wrote gets today's defaults."""
    settings = dict(given)
    stated = settings.pop("format", None)
    if stated is not None:
        version = parsers.named("format", parsers.integer(1, 10**6), stated)
    else:
        version = 3 if path and saved_lines(path) else FORMAT_VERSION
    if version > FORMAT_VERSION:
        raise InputError(f"it has format {version}, newer than this spcli's {FORMAT_VERSION}; upgrade spcli")
    if version < 4:
        written = {parsers.folded(key) for key in settings}
        for key, value in _UNWRITTEN_BEFORE_4.items():
            if key in kind.declared() and parsers.folded(key) not in written:
                settings[key] = value
        if _has_users_matrix(settings) and "scale-columns" not in written:
            settings["scale_columns"] = False
        if settings.get("tune") and isinstance(settings.get("metrics"), list):
            settings["metrics"] = [*map(_lower_is_better, settings["metrics"][:1]), *settings["metrics"][1:]]
        before: dict[str, dict[str, object]] = {"auto": {"use_K": False}}
        if not _chooses_romps_group(settings):
            before["romp"] = {"group": "max-energy"}
        if isinstance(settings.get("solvers"), list):
            settings["solvers"] = [_with_options(entry, before) for entry in settings["solvers"]]
    return settings


def without_rates(given: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in given.items() if parsers.folded(key) not in _RATE_KEYS}


def apply_rates(config: Config, given: Mapping[Any, Any]) -> None:
    """Turn `power_law_p` and `exponential_p` into the option p of the config's signals, which keep their labels."""
    rates = {_RATE_KEYS[parsers.folded(key)]: p for key, p in given.items() if parsers.folded(key) in _RATE_KEYS}

    def with_rate(signal: Choice[SignalFamily]) -> Choice[SignalFamily]:
        if signal.builtin in rates and "p" not in signal.options:
            return signal.with_options({"p": rates[signal.builtin]})
        return signal

    if rates and isinstance(config, ProblemConfig):
        config.signals = tuple(map(with_rate, config.signals))
    if rates and isinstance(config, SweepConfig) and "signal" in config.vary:
        config.vary["signal"] = tuple(map(with_rate, config.vary["signal"]))
