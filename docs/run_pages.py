"""Runs the examples of the manual, and writes their real output and images back into the pages: `make tutorial`.

Each page runs from top to bottom in an empty folder of its own.

- A Python or YAML block whose first line is a comment such as `# mine.py` is saved under that name.
- Any other Python block is run, and so is a shell block that holds only `spcli` commands.
- A block below the line `<!-- not run -->` is left alone.
- A `text` block directly below a block that runs is filled with what that printed.
- An image such as `![...](images/m.png "m/sweep-success.png")` is copied from the file in its title. A PDF is
  turned into pixels by poppler's `pdftoppm`.
"""

import contextlib
import importlib
import io
import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ("docs/start.md", "docs/tutorial.md", "docs/guides/your-data.md", "docs/guides/improving.md")

BLOCK = re.compile(
    r"(?P<skipped><!-- not run -->\n)?```(?P<language>\w+)\n(?P<code>.*?)```\n(?:\n```text\n(?P<shown>.*?)```\n)?",
    re.DOTALL,
)
IMAGE = re.compile(r'!\[[^\]]*\]\((?P<target>\S+) "(?P<source>[^"]+)"\)')
PASSING_NOTICE = re.compile(r"compiling the solver kernels")
LONGEST_TABLE = 5
DURATION = re.compile(r"(?<= reused in )[^;]*")

Command = Callable[[list[str]], str]


@dataclass(frozen=True)
class Output:
    """What a block printed, and what the page shows for it between the offsets `start` and `end`."""

    printed: str
    shown: str
    start: int
    end: int


def run_blocks(text: str, command: Command, names: dict[str, object]) -> list[Output]:
    """Runs a page's blocks in the current folder. Its Python leaves its variables in `names`."""
    outputs = []
    for block in BLOCK.finditer(text):
        if block["skipped"]:
            continue
        printed = run_block(block["language"], block["code"], command, names)
        if printed is not None and block["shown"] is not None:
            outputs.append(Output(printed, block["shown"], *block.span("shown")))
    return outputs


def run_block(language: str, code: str, command: Command, names: dict[str, object]) -> str | None:
    """What the block printed, or None if it is not one to run."""
    if file := re.match(r"# (\w+\.(?:py|yaml))\n", code):
        Path(file[1]).write_text(code, encoding="utf-8")
        importlib.invalidate_caches()
        return None
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        return printed.getvalue()
    lines = code.replace("\\\n", " ").splitlines()
    if language == "sh" and all(line.startswith("spcli ") for line in lines):
        return "".join(command(shlex.split(line, comments=True)[1:]) for line in lines)
    return None


def run_spcli(words: list[str]) -> str:
    """The console of one command. One job is enough, since no result depends on their number."""
    jobs = ["--jobs", "1"] if words[0] in ("sweep", "rank", "build") else []
    done = subprocess.run(
        [sys.executable, "-u", "-m", "spcli", *words, *jobs],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )
    if done.returncode:
        sys.exit(f"spcli {shlex.join(words)} failed:\n{done.stdout}")
    return done.stdout


def for_the_page(printed: str) -> str:
    """The output without this machine's paths and times, and with long tables cut."""
    printed = DURATION.sub("…", printed.replace(f"{Path.cwd()}{os.sep}", ""))
    lines = [line.rstrip() for line in printed.splitlines() if not PASSING_NOTICE.search(line)]
    paragraphs = "\n".join(lines).strip("\n").split("\n\n")
    return "\n\n".join(map(cut_table, paragraphs)) + "\n"


def cut_table(paragraph: str) -> str:
    """A long table keeps its first rows, and that of the tutorial's solver."""
    lines = paragraph.splitlines()
    first_row = next((number + 1 for number, line in enumerate(lines) if line.startswith("──")), len(lines))
    end = first_row + LONGEST_TABLE
    kept = lines[:end]
    for is_mine, group in itertools.groupby(lines[end:], key=lambda row: "mine" in row.split()):
        rows = list(group)
        kept += rows if is_mine or len(rows) == 1 else [f"[{len(rows)} more rows]"]
    return "\n".join(kept)


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        sys.path.insert(0, folder)
        for output in reversed(run_blocks(text, run_spcli, {})):
            text = text[: output.start] + for_the_page(output.printed) + text[output.end :]
        sys.path.remove(folder)
        for image in IMAGE.finditer(text):
            target = page.parent / image["target"]
            if image["source"].endswith(".pdf"):
                subprocess.run(["pdftoppm", "-png", "-singlefile", image["source"], target.with_suffix("")], check=True)
            else:
                shutil.copyfile(image["source"], target)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or PAGES:
        print(name, flush=True)
        refresh(ROOT / name)
