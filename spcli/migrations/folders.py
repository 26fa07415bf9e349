"""Which files are spcli's in a folder that was written before folders kept a list.

This is the only place where a file is known by its content. The headers are those of the two releases that kept no
list, so they never change. A header or a mark does not show that the rest is unedited, so such a file is listed with
no hash, and is moved aside unless it equals what replaces it.
"""

import csv
import re
from contextlib import suppress
from pathlib import Path

from spcli._utils.files import MARK, is_plain_file
from spcli.design.axes import axis_name
from spcli.design.choice import ARRAY_FILE
from spcli.exceptions import InputError
from spcli.experiments.registry import EXPERIMENTS
from spcli.experiments.sweep_charts import figure_name
from spcli.io.csvfile import grouped, read_csv
from spcli.results import filenames
from spcli.results.manifest import ManifestEntry, Writer, hash_of
from spcli.results.record import record_at

_HOW_IT_RAN = "matrix,algorithm,options,method,fallbacks"
_FIRST_HEADERS = {
    "phase-transition": f"signal,solver,m,N,K,trials,successes,errors,rate,ci_low,ci_high,{_HOW_IT_RAN}",
    "critical-sparsity": "signal,solver,first_failure,K99,K50,K99_low,K99_high,K50_low,K50_high,paper_K,"
    "rate_at_paper_K,paper_outside_by,errors",
    "iterations": f"signal,solver,m,N,K,trials,successes,mean_iterations,ci_low,ci_high,errors,{_HOW_IT_RAN}",
    "iterations-fits": "signal,solver,model,slope,intercept,r_squared",
    "noise": "perturbation,solver,m,N,K,level,trials,mean_perturbation,mean_distortion,ci_low,ci_high,errors,signal,"
    f"{_HOW_IT_RAN}",
    "noise-slopes": "perturbation,solver,K,slope,r_squared,known_support_slope",
    "phase-diagram": f"signal,solver,N,delta,rho50,ci_low,ci_high,trials,m,status,l1_theory,errors,{_HOW_IT_RAN}",
    "runtime": f"axis,signal,solver,m,N,K,trials,successes,errors,rate,median_seconds,ci_low,ci_high,{_HOW_IT_RAN}",
    "runtime-fits": "axis,solver,exponent,r_squared",
    "trials": "solver,signal,matrix,m,N,K,seed,decay,perturbation,level,trial,distortion,signal_norm,"
    "perturbation_norm,exact_support,iterations,l1_norm,fallback,seconds,error,solver_identity,in_last_run",
}
# What the second release put after those.
_LATER_COLUMNS = {
    "phase-transition": (",told,rules", ",told,rules,l1_exact"),
    "critical-sparsity": (",grid_K,grid_K_low,grid_K_high",),
    "iterations": (",told,rules",),
    "noise": (",told,rules",),
    "phase-diagram": (",told,rules", ",told,rules,l1_exact"),
    "runtime": (",told,rules",),
    "trials": (",missed,false_alarms,scores,matrix_options,signal_options,snr,vectors,block,nonnegative,shared",),
}
# These tables start with the run's axes and any of `_OTHER_KEYS`.
_COLUMNS_AFTER_KEYS = {
    "sweep": "solver,metric,value,ci_low,ci_high,trials,errors",
    "sweep-solvers": "algorithm,options,method,fallbacks,told,rules",
    "sweep-residual": "solver,iterations,value,ci_low,ci_high",
    "paired": "solver_a,solver_b,trials,wins,losses,ties,errors,p_value",
    "agreement": "checked,agreed,same_verdict,unchecked,fallbacks,largest_difference",
    "published": "points,largest_gap,p_value,verdict,mean_gap,test",
    "published-points": "value,published,gap",
}
_OTHER_KEYS = ("solver", "metric", "perturbation", "exact_law")

_FIGURES = {
    "phase-transition": ("phase-transition",),
    "iterations": ("iterations", "iterations-solvers"),
    "noise": ("noise", "noise-solvers"),
    "phase-diagram": ("phase-diagram",),
    "runtime": ("runtime",),
}
_SWEEP_FIGURE = re.compile(r"sweep-[\w-]*\.(png|pdf|svg)")

_HEADER_BYTES = 4096
_FIGURE_BYTES = 2**26  # a PDF has its mark near its end

_CONTENT_UNKNOWN = ManifestEntry("run")


def _start(path: Path, size: int) -> bytes:
    if not is_plain_file(path):
        return b""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:
        return b""


def _first_line(path: Path) -> str:
    return _start(path, _HEADER_BYTES).decode(errors="replace").partition("\n")[0]


def _columns(path: Path) -> list[str]:
    """Also after a spreadsheet has saved the table again."""
    line = _first_line(path).replace("\0", "").lstrip("\ufeff\ufffd").partition("\r")[0]
    delimiter = max(",;\t", key=line.count)
    return next(csv.reader([line], delimiter=delimiter), [])


def _is_released_header(columns: list[str], table: str) -> bool:
    if table in _FIRST_HEADERS:
        headers = [_FIRST_HEADERS[table] + later for later in ("", *_LATER_COLUMNS.get(table, ()))]
        return ",".join(columns) in headers
    if table not in _COLUMNS_AFTER_KEYS:
        return False
    ending = _COLUMNS_AFTER_KEYS[table].split(",")
    keys = columns[: -len(ending)]
    if not keys or columns[len(keys) :] != ending:
        return False
    return all(key in _OTHER_KEYS or axis_name(key) for key in keys)


def has_released_columns(path: Path, table: str) -> bool:
    """Whether the file can be read as that table. It may have been edited, and it need not be spcli's."""
    header = _FIRST_HEADERS.get(table) or _COLUMNS_AFTER_KEYS.get(table)
    return header is not None and set(header.split(",")) <= set(_columns(path))


def has_mark(path: Path) -> bool:
    """For a text file, which has it at the top."""
    return MARK.encode() in _start(path, 200)


def _table(path: Path, table: str) -> ManifestEntry | None:
    return _CONTENT_UNKNOWN if _is_released_header(_columns(path), table) else None


def _figure(path: Path, *, may_lack_mark: bool) -> ManifestEntry | None:
    content = _start(path, _FIGURE_BYTES)
    if MARK.encode() in content:
        return _CONTENT_UNKNOWN
    if may_lack_mark and path.suffix != ".svg" and b"Matplotlib" in content:
        return _CONTENT_UNKNOWN
    return None


def _figures_of(folder: Path, experiment: str) -> list[str]:
    if experiment in _FIGURES:
        return filenames.figure_files(_FIGURES[experiment])
    try:
        metrics = grouped(read_csv(folder / "sweep.csv", ["metric"]), "metric")
    except InputError:
        return _sweep_figures_in(folder)
    return filenames.figure_files(map(figure_name, metrics))


def _sweep_figures_in(folder: Path) -> list[str]:
    return [path.name for path in folder.glob("sweep-*") if _SWEEP_FIGURE.fullmatch(path.name)]


def _is_of_first_release(folder: Path, experiment: str, record: Path) -> bool:
    if _first_line(folder / f"{experiment}.csv") == _FIRST_HEADERS.get(experiment):
        return True
    recorded = record_at(record)
    return bool(recorded) and "other_streams" not in recorded


def _files_of_run(folder: Path, experiment: str, *, is_latest: bool) -> dict[str, ManifestEntry | None]:
    shared = {name: name if is_latest else filenames.kept_name(name, experiment) for name in filenames.SHARED_FILES}
    config, record, methods = (
        folder / shared[name] for name in (filenames.CONFIG, filenames.RECORD, filenames.METHODS)
    )
    schema = folder / filenames.schema_name(experiment)
    settings = filenames.resolved_lines(config)

    found: dict[str, ManifestEntry | None] = {}
    if settings:
        found[config.name] = _CONTENT_UNKNOWN
    if has_mark(methods):
        found[methods.name] = _CONTENT_UNKNOWN
    for name in filenames.BIBTEX_NAMES:
        if has_mark(folder / shared[name]):
            found[shared[name]] = _CONTENT_UNKNOWN
    if record_at(record):
        found[record.name] = _CONTENT_UNKNOWN
    if has_mark(schema):
        found[schema.name] = _CONTENT_UNKNOWN

    tables = [experiment, *EXPERIMENTS[experiment].other_tables, "paired", "agreement"]
    if experiment != "sweep" or any(line.startswith("published:") for line in settings):
        tables += ["published", "published-points"]
    for table in tables:
        name = shared.get(f"{table}.csv", f"{table}.csv")
        found[name] = _table(folder / name, table)

    may_lack_mark = _is_of_first_release(folder, experiment, record)
    for name in _figures_of(folder, experiment):
        found[name] = _figure(folder / name, may_lack_mark=may_lack_mark)
    return found


def _plotted_figures(folder: Path, experiment: str) -> dict[str, ManifestEntry | None]:
    """`plot --out` left no record, so a figure's name and mark are all there is."""
    names = filenames.figure_files(_FIGURES[experiment]) if experiment in _FIGURES else _sweep_figures_in(folder)
    return {name: _figure(folder / name, may_lack_mark=False) for name in names}


def _is_recorded(experiment: str, config: Path, record: Path) -> bool:
    """A run that was interrupted has only its config."""
    return experiment in (record_at(record).get("experiment"), filenames.experiment_of(config))


def adopted(folder: Path) -> dict[str, ManifestEntry]:
    """The list that a release would have kept of its runs and figures in this folder."""
    found: dict[str, ManifestEntry | None] = {}
    for experiment in (*_FIGURES, "sweep"):
        kept_config = folder / filenames.kept_name(filenames.CONFIG, experiment)
        kept_record = folder / filenames.kept_name(filenames.RECORD, experiment)
        if _is_recorded(experiment, folder / filenames.CONFIG, folder / filenames.RECORD):
            found |= _files_of_run(folder, experiment, is_latest=True)
        elif _is_recorded(experiment, kept_config, kept_record):
            found |= _files_of_run(folder, experiment, is_latest=False)
        else:
            found |= _plotted_figures(folder, experiment)
    return {name: entry for name, entry in found.items() if entry}


def _has_receipt(path: Path) -> bool:
    """The second release kept the hash of each array, archive and recovery in the user's cache."""
    from platformdirs import user_cache_path

    with suppress(OSError):
        return (user_cache_path("spcli") / "written" / hash_of(path)[:32]).exists()
    return False


def adopted_alone(path: Path, writer: Writer) -> ManifestEntry | None:
    """For a file whose name no record implies, since the user chose it."""
    if writer == "export":
        return ManifestEntry(writer) if _is_released_header(_first_line(path).split(","), "trials") else None
    if writer == "run" and path.name != ARRAY_FILE:
        return None
    return ManifestEntry(writer, (hash_of(path),)) if _has_receipt(path) else None
