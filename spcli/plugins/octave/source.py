"""Reading MATLAB source without running it: its statements, and what its function takes and returns."""

import re
from typing import NamedTuple

from spcli.exceptions import InputError
from spcli.plugins.signatures import Argument, Signature

_BLOCK_COMMENT = re.compile(r"(?ms)^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$")
_TOKEN = re.compile(
    r"""(?P<skipped>[%\#].*|\.\.\..*\n?)
    |(?<![\w)\]}.'"])'(?P<single>(?:[^'\n]|'')*)'  # after a value, a quote is a transpose
    |"(?P<double>(?:[^"\\\n]|\\.)*)"
    |\w+|.|\n""",
    re.VERBOSE,
)
_COMMAND = re.compile(r"[ \t]*(addpath|load|cd|run|source)[ \t]+(?![ \t=(])([^;,%#\n]+)")
_COMMAND_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_DECLARATION = re.compile(r"function\b\s*(?:(\[[^\]]*\]|\w+)\s*=\s*)?\w+\s*(?:\((.*)\))?", re.DOTALL)
_NARGIN_TEST = re.compile(r"\bnargin\b(?:\s*\(\s*\))?(?:\s*(<=|>=|==|<|>)\s*(\d+))?")
_ITERATIONS_OUTPUT = re.compile(r"(n|num)?_?it", re.IGNORECASE)
_ITERATIONS_FIELD = re.compile(r"(n|num)?_?(it|itn|iters?|iterations)", re.IGNORECASE)
_ARGUMENTS_BLOCK = re.compile(r"arguments(\s*\(\s*\w+\s*\))?")
_OTHER_OUTPUT = re.compile(r"r|res|(resid|err|supp|idx|ind|cost|obj|flag|hist|(n|num)?_?it)\w*", re.IGNORECASE)
_ESTIMATE_OUTPUT = re.compile(r"x(_?(hat|est))?", re.IGNORECASE)
_STRUCT_NAMES = {"opts", "options", "opt", "params"}


class Statement(NamedTuple):
    code: str
    """Without its comments, and with '' for each text."""
    texts: tuple[str, ...]

    @property
    def words(self) -> list[str]:
        return words_in(self.code)


def words_in(text: str) -> list[str]:
    return re.findall(r"[A-Za-z_]\w*", text, re.ASCII)


def _statement_at(text: str, start: int) -> tuple[Statement, int]:
    """The statement, and where the next begins."""
    if command := _COMMAND.match(text, start):
        words = tuple("".join(forms) for forms in _COMMAND_WORD.findall(command[2]))
        return Statement(command[1], words), command.end()
    code, texts = [], []
    depth, end = 0, len(text)
    for token in _TOKEN.finditer(text, start):
        if token.lastgroup == "skipped":
            code.append(" ")
        elif token.lastgroup:
            code.append("''")
            texts.append(token[token.lastgroup])
        elif depth <= 0 and token[0] in ";,\n":
            end = token.end()
            break
        else:
            code.append(token[0])
            depth += (token[0] in "([{") - (token[0] in ")]}")
    return Statement("".join(code).strip(), tuple(texts)), end


def statements_of(source: bytes) -> list[Statement]:
    text = re.sub(r"\r\n?", "\n", source.decode("utf-8-sig", errors="replace"))
    text = _BLOCK_COMMENT.sub("", text)
    statements = []
    position = 0
    while position < len(text):
        statement, position = _statement_at(text, position)
        if statement.code:
            statements.append(statement)
    return statements


class Declaration(NamedTuple):
    signature: Signature
    rest: str
    """The last argument, if it takes the options that have none of their own: `varargin`, or a struct."""
    needs_struct: bool
    """That struct must be passed even when it is empty."""
    estimate_output: int
    """Counted from 1, as in MATLAB."""
    iterations_output: int
    """0 if there is none."""
    iterations_field: str
    """Where that output is a struct."""


def _fewest_arguments(code: str, declared: int) -> int:
    """How many arguments a call must have, going by the function's tests of `nargin`."""
    fewest = declared
    for comparison, number in _NARGIN_TEST.findall(code):
        if not comparison:
            return 0
        fewest = min(fewest, int(number) - 1 if comparison in ("<", ">=") else int(number))
    return fewest


def _arguments(inputs: list[str], body: list[Statement]) -> list[Argument]:
    """MATLAB declares no defaults, so what a call may leave out is read from the body."""
    code = "\n".join(statement.code for statement in body)
    used = set(words_in(code))
    tested = {text for statement in body if {"exist", "isvarname"} & set(statement.words) for text in statement.texts}
    fewest = _fewest_arguments(code, len(inputs))
    arguments = []
    for index, declared in enumerate(inputs):
        name, has_default, _ = (part.strip() for part in declared.partition("="))
        is_optional = index >= fewest or bool(has_default) or name in tested or name not in used
        is_tested_for_empty = re.search(rf"\bisempty\s*\(\s*{re.escape(name)}\s*\)", code) is not None
        may_be_empty = is_tested_for_empty or name not in used
        is_assigned = re.search(rf"(?<![\w.]){re.escape(name)}\s*=(?!=)", code) is not None
        shows_default = bool(has_default) or is_assigned or name not in used
        arguments.append(
            Argument(
                name,
                by_keyword=False,
                is_required=not is_optional,
                may_be_empty=may_be_empty,
                may_be_required=is_optional and not shows_default,
            )
        )
    return arguments


def _estimate_output(outputs: list[str]) -> int:
    """The first, unless that is plainly something else: in `[alpha, x]`, x may be the signal that alpha codes."""
    named = [number for number, name in enumerate(outputs, start=1) if _ESTIMATE_OUTPUT.fullmatch(name)]
    return named[0] if named and _OTHER_OUTPUT.fullmatch(outputs[0]) else 1


def _iterations_field(output: str, body: list[Statement]) -> str:
    """The field of a struct such as `out` that is set to the number of iterations, if the source shows one."""
    fields = []
    for statement in body:
        if assigned := re.match(rf"{output}\s*\.\s*(\w+)\s*=", statement.code):
            fields.append(assigned[1])
        elif re.match(rf"{output}\s*=\s*struct\b", statement.code):
            fields += statement.texts
    return next((field for field in fields if _ITERATIONS_FIELD.fullmatch(field)), "")


def _require_no_ignored_defaults(name: str, statements: list[Statement]) -> None:
    """Octave skips an `arguments` block. That does no harm where the block only checks the inputs."""
    is_in_block = False
    for statement in statements:
        if is_in_block and "=" in statement.code:
            raise InputError(
                f"{name}.m gives {statement.words[0]} a default in an `arguments` block, which Octave ignores; "
                "set it in the body, as in `if nargin < 4, tol = 1e-6; end`"
            )
        is_in_block = statement.code != "end" if is_in_block else bool(_ARGUMENTS_BLOCK.fullmatch(statement.code))


def declaration_of(name: str, source: bytes) -> Declaration:
    statements = statements_of(source)
    starts = [index for index, statement in enumerate(statements) if _DECLARATION.match(statement.code)]
    declared = _DECLARATION.match(statements[starts[0]].code) if starts else None
    if not (declared and declared[1]):
        raise InputError(f"{name}.m returns nothing; begin it with `function x = {name}(Phi, y, K)`")
    _require_no_ignored_defaults(name, statements)
    inputs = [part for part in re.split(r",(?![^(\[{]*[)\]}])", declared[2] or "") if part.strip()]
    arguments = _arguments(inputs, statements[starts[0] + 1 :])
    tested = {name for statement in statements for name in re.findall(r"isfield\s*\(\s*(\w+)\s*,", statement.code)}
    structs = _STRUCT_NAMES | (tested if len(arguments) > 2 else set())
    has_rest = bool(arguments) and arguments[-1].name in {"varargin", *structs}
    rest = arguments.pop() if has_rest else Argument("")
    outputs = words_in(declared[1])
    second = outputs[1] if len(outputs) > 1 else ""
    field = _iterations_field(second, statements) if second else ""
    return Declaration(
        Signature(
            tuple(arguments), is_variadic=rest.name == "varargin", takes_any_option=has_rest, others_come_last=True
        ),
        rest=rest.name,
        needs_struct=rest.name in structs and rest.is_required,
        estimate_output=_estimate_output(outputs),
        iterations_output=2 if field or _ITERATIONS_OUTPUT.match(second) else 0,
        iterations_field=field,
    )
