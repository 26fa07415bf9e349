"""commands.md, from the same parameters as `--help`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import typer

from docs.generator.markdown import code, codes, fenced, meaning_and_default, paragraphs, table
from spcli.cli.help import help_row
from spcli.cli.main import EXIT_CODES, app

_SHARED_FROM = 4  # commands; a flag that so many have is described once


class Flag(NamedTuple):
    heading: str
    name: str
    typed: str
    help: str


def commands() -> dict[str, Any]:
    group: Any = typer.main.get_command(app)
    return dict(group.commands)


def _flags_of(command: Any) -> list[Flag]:
    context = typer.Context(command)
    flags = []
    for heading, parameters in command.sections(context).items():
        for parameter in parameters:
            if parameter.name != "help":
                name = max(parameter.opts, key=len)
                flags.append(Flag(heading, name, *help_row(parameter, context)))
    return flags


def _table(flags: list[Flag]) -> str:
    rows = [(code(flag.typed), *meaning_and_default(flag.help)) for flag in flags]
    return table(["flag", "meaning", "default"], rows)


def blocks() -> Iterator[str]:
    by_name = commands()
    flags = {name: _flags_of(command) for name, command in by_name.items()}
    counts = Counter(flag for own in flags.values() for flag in own if flag.typed.startswith("-"))
    shared = [flag for flag, count in counts.items() if count >= _SHARED_FROM]

    yield "# Commands"
    yield "`spcli COMMAND --help` prints the same texts, and `spcli --version` prints the version."
    summaries = [(f"[`{name}`](#{name})", paragraphs(command.help)[0]) for name, command in by_name.items()]
    yield table(["command", "what it does"], summaries)
    for name, command in by_name.items():
        yield f"## {name}"
        yield " ".join(paragraphs(command.help))
        yield fenced("sh", command.example)
        if own := [flag for flag in flags[name] if flag not in shared]:
            yield _table(own)
        if common := [flag.name for flag in flags[name] if flag in shared]:
            yield f"It also takes these [shared flags](#shared-flags): {codes(common)}."
    yield "## Shared flags"
    for heading in dict.fromkeys(flag.heading for flag in shared):
        yield f"### {heading}"
        yield _table([flag for flag in shared if flag.heading == heading])
    yield "## Exit codes"
    yield table(["code", "meaning"], EXIT_CODES.items())
