"""config.md, from the settings of each experiment and of a figure."""

from collections.abc import Iterator

from docs.generator.markdown import code, codes, meaning_and_default, paragraphs, table
from spcli.config.style import Style
from spcli.registry import EXPERIMENTS


def _experiments_text(names: list[str]) -> str:
    others = [name for name in EXPERIMENTS if name not in names]
    if not others:
        return "all"
    if len(others) < len(names):
        return f"all but {codes(others)}"
    return codes(names)


def _keys_table(*, has_flag: bool) -> str:
    """A key has one row for each meaning and default that it has."""
    experiments: dict[tuple[str, str], list[str]] = {}
    for experiment, config in EXPERIMENTS.items():
        for key, setting in config.settings.declared().items():
            if bool(setting.heading) == has_flag:
                experiments.setdefault((key, setting.help), []).append(experiment)
    rows = []
    for key, help in sorted(experiments, key=lambda pair: pair[0].lower()):
        rows.append((code(key), _experiments_text(experiments[key, help]), *meaning_and_default(help)))
    return table(["key", "experiments", "meaning", "default"], rows)


def blocks() -> Iterator[str]:
    yield "# Config keys"
    yield (
        "An experiment reads these keys from the YAML file of `--config`, or from the arguments of "
        "[`spcli.run`](library.md#run). Flags override them. [`configs/`](../../configs) has examples."
    )
    yield (
        f"The key `experiment` says what a config is for: {codes(EXPERIMENTS)}. By default it is the command that you "
        "typed. In `spcli.run` it is `sweep` if there is a `vary`, and otherwise `phase-transition`."
    )
    yield "## Keys"
    yield (
        "Each of these is also a [flag](commands.md), with `-` for `_`: `told_K` is `--told-K`. "
        "A key whose flag takes no value is `true` or `false`, and is false by default."
    )
    yield _keys_table(has_flag=True)
    yield "## Keys without a flag"
    yield _keys_table(has_flag=False)
    yield "## Figure keys"
    yield "These go under `figure:` in a config, and to `Result.plot`. Each is a flag of [`plot`](commands.md#plot)."
    rows = [(code(key), *meaning_and_default(setting.help)) for key, setting in Style.declared().items()]
    yield table(["key", "meaning", "default"], rows)
    yield from paragraphs(Style.__doc__)
