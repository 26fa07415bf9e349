"""The generated reference, the docstrings and the help texts that it is made from."""

import doctest
import inspect
import pydoc
import re
import shlex
from dataclasses import fields, is_dataclass

import pytest
import typer

import spcli
from docs.generator.commands import commands
from docs.generator.library import entries_in, public, sections_of
from docs.generator.pages import FOLDER, pages
from spcli.cli import flags
from spcli.metrics.registry import METRICS
from spcli.problems.registry import MATRICES, NOISES, SIGNALS
from spcli.registry import EXPERIMENTS, load
from spcli.solvers.registry import SOLVERS

COMMANDS = commands()
PUBLIC = public()


def is_a_statement(help):
    text = re.sub(r"\s*\[default: .*\]$", "", help)
    return text[:1].isupper() and text.endswith(".") and len(text.split()) >= 4


def test_the_committed_pages_are_current():
    stale = [name for name, text in pages().items() if (FOLDER / name).read_text(encoding="utf-8") != text]
    assert not stale, "run `make reference`"


def test_every_help_is_a_statement():
    helps = [parameter.help or "" for command in COMMANDS.values() for parameter in command.params]
    helps += [setting.help for config in EXPERIMENTS.values() for setting in config.settings.declared().values()]
    for registry in (SOLVERS, MATRICES, SIGNALS, NOISES, METRICS):
        for component in registry.values():
            helps += [component.help, *(option.help for option in component.options.values())]
    assert [help for help in helps if not is_a_statement(help)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_groups_every_flag_and_ends_with_an_example_that_parses(name):
    command = COMMANDS[name]
    context = typer.Context(command, info_name=name)
    help = command.get_help(context)
    assert len(command.sections(context)["Options"]) <= 8, "so many flags need headings"
    assert not re.search(r"\w-\n", help), "a name is broken at its hyphen"
    assert help.endswith(f"Example:\n  {command.example}")

    program, typed_name, *words = shlex.split(command.example)
    assert (program, typed_name) == ("spcli", name)
    parsed = command.make_context(name, words)
    if name in EXPERIMENTS:
        settings = EXPERIMENTS[name].settings.declared()
        given = {key: value for key, value in parsed.params.items() if key in settings}
        load(None, flags.typed(settings, given), name)


def _names_to_describe(documented):
    if inspect.isfunction(documented) or documented is spcli.SparseRegression:
        return set(inspect.signature(documented).parameters)
    names = set(vars(documented))
    if is_dataclass(documented):
        names |= {field.name for field in fields(documented)}
    return {name for name in names if not name.startswith("_")} - {"in_folder", "with_trials"}  # they make a Result


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_describes_every_parameter_and_field(name):
    sections = sections_of(PUBLIC[name])
    described = {*entries_in(sections.get("Args", "")), *entries_in(sections.get("Attributes", ""))}
    assert _names_to_describe(PUBLIC[name]) <= {own.lstrip("*") for own in described}


# The example of `SpcliWarning` serves its subclasses too.
WITH_EXAMPLES = [own for own in PUBLIC.values() if spcli.SpcliWarning not in getattr(own, "__bases__", ())]


@pytest.mark.parametrize("documented", [spcli, *WITH_EXAMPLES], ids=lambda documented: documented.__name__)
def test_the_example_of_a_docstring_holds(documented):
    names = {"__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(documented.__doc__, names, documented.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_help_shows_the_functions_that_load_lazily(monkeypatch):
    monkeypatch.delitem(vars(spcli), "recover")
    assert "recover(Phi" in pydoc.plain(pydoc.render_doc(spcli))
