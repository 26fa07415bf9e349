"""Tables that know what they hold.

An experiment makes them. Their rows are written as CSV and the rest as a schema beside it, so that figures,
`spcli table` and `spcli verify` read these facts, and never guess them from a label or a column's position.
"""

from dataclasses import dataclass, field, replace

from spcli.io.csvfile import Row, Rows

Cell = str | int | float | None
UNSTEADY_SOLVER_COLUMNS = ["fallbacks", "options"]  # a bundle moves the files that options name
MOSTLY = 0.5  # the share of the trials in which a solver must succeed for its cost to be compared


@dataclass(frozen=True, kw_only=True)
class Axis:
    """A setting that tells rows apart."""

    name: str
    """Its column."""
    title: str
    phrase: str = ""
    """How a legend says one value, with {} in its place. The default is `name = value`."""
    symbol: str = ""
    """What stands for its name there."""
    phrase_for_none: str = ""
    when_unmoved: str = ""
    """What a legend says of a solver that it does not reach."""
    prefers_panels: bool = False
    may_span_decades: bool = False
    """Values such as 1, 10, 100 then get a logarithmic axis."""
    value_titles: dict[str, str] = field(default_factory=dict, compare=False)
    """By its label, a matrix, signal or noise as it is called in print."""
    value_details: dict[str, str] = field(default_factory=dict, compare=False)
    """By its label, the options of one, in words."""

    def _title_of(self, value: Cell) -> str:
        return f"{value:g}" if isinstance(value, float) else self.value_titles.get(str(value), str(value))

    def _with_details(self, text: str, value: Cell) -> str:
        details = self.value_details.get(str(value))
        return f"{text} ({details})" if details else text

    def names(self, value: Cell) -> str:
        """The value alone, as under a tick or in a cell."""
        return self._with_details(self._title_of(value), value)

    def says(self, value: Cell) -> str:
        return self._with_details(self.says_briefly(value), value)

    def says_briefly(self, value: Cell) -> str:
        if value == "none" and self.phrase_for_none:
            return self.phrase_for_none
        text = self._title_of(value)
        return self.phrase.format(text) if self.phrase else f"{self.symbol or self.name} = {text}"


@dataclass(frozen=True, kw_only=True)
class Measure:
    """Something that was measured."""

    name: str
    """Where a table has a column `metric`, this is its entry there."""
    title: str
    column: str = "value"
    unit: str = ""
    scale: str = "linear"
    higher_is_better: bool = False
    has_direction: bool = True
    """Otherwise no solver is better than another in it."""
    success_column: str = ""
    """For a cost, such as a time: the column with the share of the trials that succeeded."""
    is_rate: bool = False
    is_timing: bool = False
    has_interval: bool = True
    """`ci_low` and `ci_high` belong to it."""
    lowest: float | None = None
    highest: float | None = None
    """What it cannot pass, although Student's interval can."""
    builtin: str = ""
    """The metric behind it, unless that is a user's."""

    @property
    def better(self) -> str:
        if not self.has_direction:
            return "unknown"
        return "higher" if self.higher_is_better else "lower"

    def may_win(self, row: Row) -> bool:
        """Whether that row's solver can be the best. A cost counts only for a solver that mostly succeeds."""
        return self.has_direction and (not self.success_column or row[self.success_column] >= MOSTLY)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True, kw_only=True)
class SolverInfo:
    """Which solver a label stands for, and what its solves reported."""

    label: str
    title: str
    """Its name in print, which for a built-in follows what it was told, as in Block SP."""
    algorithm: str = ""
    """The built-in's name; empty for a plug-in."""
    options: str = ""
    options_in_words: str = ""
    title_hides_options: bool = False
    inferred: bool = False
    """Its options were inferred from a paper's figure."""
    is_bound: bool = False
    told: str = ""
    method: str = ""
    plain: bool = False
    """It ran on plain NumPy primitives."""
    iteration: str = "as it reports them"
    is_plain_l1: bool = False
    """It is basis pursuit with no options, of which theory knows the rate of recovery."""
    tuned: list[str] = field(default_factory=list)
    """The options that were tuned."""
    unmoved_by: list[str] = field(default_factory=list)
    """The axes that do not reach it, such as an option that it lacks."""

    @property
    def is_plugin(self) -> bool:
        return not self.algorithm

    def columns(self, matrix: object, fallbacks: int) -> Row:
        """Those that end a row about it."""
        return {
            "matrix": matrix,
            "algorithm": self.algorithm,
            "options": self.options,
            "method": self.method,
            "fallbacks": fallbacks,
            "told": self.told,
            "rules": "inferred" if self.inferred else "",
        }


@dataclass(frozen=True, kw_only=True)
class Table:
    rows: Rows = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    """The columns that together say what a row is about."""
    axes: list[Axis] = field(default_factory=list)
    """Those of the keys that are settings. A sweep's first is x."""
    fixed: list[tuple[Axis, Cell]] = field(default_factory=list)
    """Settings that all rows share, and that have no column."""
    measures: list[Measure] = field(default_factory=list)
    solvers: list[SolverInfo] = field(default_factory=list)
    is_map: bool = False
    """Its first two axes are drawn as a heat map."""
    against: str = ""
    """The measure that its first is drawn against, in place of its first axis."""
    has_exact_law: bool = False
    """That of ℓ1 holds at all its points."""
    is_nonnegative: bool = False
    """Its signals are."""
    text_columns: list[str] = field(default_factory=list)
    """Those whose cells stay text, even where they look like numbers. They are noted when it is written."""
    counts: list[str] = field(default_factory=list)
    """In a main table, the columns that the trials give directly, as they do its measures. All else is worked out."""
    best_rank: str = ""
    """In a ranking, the column with the best rank that a row's solver could have."""
    unsteady: list[str] = field(default_factory=list)
    """Further columns that a rerun need not repeat."""
    derived: list[str] = field(default_factory=list)
    """Columns such as a rank, which the least change of a measure may move."""
    notes: list[str] = field(default_factory=list)
    """What a reader must know before trusting it. A run warns of each, and `spcli table` prints them."""
    attached: dict[str, str] = field(default_factory=dict)
    """The texts of further files, by their names. They are written beside it, and are no part of its schema."""

    def axis(self, name: str) -> Axis:
        return next(axis for axis in self.axes if axis.name == name)

    def solver(self, label: str) -> SolverInfo:
        return next(solver for solver in self.solvers if solver.label == label)

    def describes_its_rows(self) -> bool:
        """False once someone has renamed a column, a solver or a metric in its CSV."""
        if not all(key in self.rows[0] for key in self.keys):
            return False
        labels = {solver.label for solver in self.solvers}
        knows_solvers = not labels or all(row["solver"] in labels for row in self.rows)
        return knows_solvers and (not self.measures or all(self.measures_in(row) for row in self.rows))

    def measures_in(self, row: Row) -> list[Measure]:
        if "metric" in self.keys:
            return [measure for measure in self.measures if measure.name == row["metric"]]
        return self.measures

    def rows_of(self, measure: Measure) -> Rows:
        return [row for row in self.rows if measure in self.measures_in(row)]

    def settings_of(self, row: Row) -> Row:
        return {axis.name: value for axis, value in self.fixed} | {axis.name: row[axis.name] for axis in self.axes}

    def with_rows(self, rows: Rows) -> "Table":
        return replace(self, rows=rows)


Tables = dict[str, Table]
"""By the names of their files, without `.csv`."""
