"""The layout of `--help`: flags under headings, and an example at the end."""

import textwrap
from typing import Any, cast

from typer.core import TyperCommand, TyperGroup

# In the order in which they are printed. Each flag names its own, as Typer's `rich_help_panel`.
_HEADINGS = (
    *("Arguments", "Input", "What to measure", "The problem", "The structure of x", "Noise", "Solvers", "Trials"),
    *("A paper's points", "Size and type", "Curves", "Axes and legend", "Output", "Running", "Options"),
)
_EXAMPLE = "Example: "  # begins the last paragraph of a command's docstring
_INDENT = " " * 6


def _write_row(formatter: Any, typed: str, meaning: str) -> None:
    """Typer's own rows break names such as --dry-run at their hyphens."""
    formatter.write(f"  {typed}\n")
    for line in textwrap.wrap(meaning, formatter.width - len(_INDENT), break_on_hyphens=False):
        formatter.write(f"{_INDENT}{line}\n")


def _write_example(formatter: Any, example: str) -> None:
    with formatter.section("Example"):
        formatter.write(f"  {example}\n")  # unwrapped, so that it can be pasted


class Command(TyperCommand):
    def __init__(self, *, help: str, **others: Any) -> None:
        meaning, _, self.example = help.rpartition(_EXAMPLE)
        super().__init__(help=meaning.strip(), **others)

    def sections(self, ctx: Any) -> dict[str, list[Any]]:
        """Group its parameters by heading. A flag that names none goes under "Options"."""
        sections: dict[str, list[Any]] = {heading: [] for heading in _HEADINGS}
        for parameter in self.get_params(ctx):
            is_argument = parameter.param_type_name == "argument"
            heading = "Arguments" if is_argument else getattr(parameter, "rich_help_panel", None)
            sections[heading or "Options"].append(parameter)
        return {heading: parameters for heading, parameters in sections.items() if parameters}

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Typer would put more brackets around those that a placeholder has."""
        return ["[OPTIONS]", *(argument.metavar for argument in self.sections(ctx).get("Arguments", []))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, parameters in self.sections(ctx).items():
            with formatter.section(heading):
                for parameter in parameters:
                    _write_row(formatter, *help_row(parameter, ctx))

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_example(formatter, self.example)


class Group(TyperGroup):
    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write_paragraph()
        formatter.write_text("`spcli COMMAND --help` lists the flags of one command.")
        _write_example(formatter, cast(Command, self.commands["sweep"]).example)


def help_row(parameter: Any, ctx: Any) -> tuple[str, str]:
    """How a flag or an argument is typed, and what it means."""
    typed, meaning = parameter.get_help_record(ctx)
    if parameter.param_type_name == "argument":
        return parameter.metavar, meaning
    return typed, meaning
