"""Which of a solver's arguments get Φ, y and K. Its other arguments are its options."""

import functools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from spcli.exceptions import InputError, shown
from spcli.plugins.signatures import Argument, Signature
from spcli.plugins.streams import note_once

PHI, Y, K = "Phi", "y", "K"
ROLES = (PHI, Y, K)

# Compared in lower case and without underscores, except for single letters.
_USUAL = {
    PHI: "A D phi psi theta dict dictionary matrix mat amat phimat sensingmatrix measurementmatrix operator op",
    Y: "y Y b measurements measurement meas observations observation obs yvec",
    K: "K k sparsity sparsitylevel nnz nnonzero nnonzeros nnonzerocoefs supportsize numnonzeros natoms numatoms",
}
# These are as often something else, so they count only for a role that no usual name has taken.
_LIKELY = {PHI: "X H F M W", Y: "x u v f z data signal", K: "s S L T m t0"}

_SETTING_WORDS = """lambda lam lamb lmbda lambd lmb tau mu rho alpha beta gamma delta eta nu sigma eps epsilon tol
    tolerance thr thresh threshold step stepsize rate lr reg penalty noise snr err error verbose seed iter iters
    iteration iterations niter nit opts opt options params param x0 xinit init weights joint block nonnegative
    damping damp momentum relaxation true truth xtrue"""
_SETTING = re.compile(rf"({'|'.join(_SETTING_WORDS.split())})\d*|(max|n|num)it(er\w*|s|r)?|it(er)?(max|num)|\w*tol")


def _role_in(names: dict[str, str], name: str) -> str | None:
    folded = name if len(name) == 1 else name.lower().replace("_", "")
    return next((role for role in ROLES if folded in names[role].split()), None)


def usual_role(name: str) -> str | None:
    return _role_in(_USUAL, name)


def likely_role(name: str) -> str | None:
    return _role_in(_LIKELY, name)


def is_setting(name: str) -> bool:
    """Whether it is plainly none of Φ, y and K, as `lambda`, `sigma_min` and `maxIter` are."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])", name)]
    is_problem = bool(words) and words[0] in ("y", "b", "phi")  # as y_noise is
    if is_problem or {"k", "sparsity"}.intersection(words):
        return False
    return any(_SETTING.fullmatch(word) for word in (*words, "".join(words)))


def counts_steps(name: str) -> bool:
    return (
        re.fullmatch(r"(n|num|max)?(steps|epochs|passes|rounds|sweeps|loops)", name.lower().replace("_", ""))
        is not None
    )


KEY = "arguments"  # under which a user states a binding
COLUMN = "column"  # stated in place of y, for a solver that must get one vector at a time
OPTION = "_"
CALLBACK = "callback"


@dataclass(frozen=True)
class Binding:
    signature: Signature
    roles: tuple[str, ...]
    """For each argument up to the last that gets part of the problem: Phi, y, column, K, or `_` for an option."""

    @property
    def text(self) -> str:
        return " ".join(self.roles)

    @property
    def is_usual(self) -> bool:
        return self.roles == ROLES and all(argument.by_position for argument, _ in self._bound[:3])

    @property
    def takes_K(self) -> bool:
        return K in self.roles

    @property
    def takes_callback(self) -> bool:
        return CALLBACK in self.keywords

    @property
    def needs_callback(self) -> bool:
        """It has no default, so it gets one that does nothing where no iterates are wanted."""
        return any(argument.name == CALLBACK and argument.is_required for argument, _ in self._bound)

    @property
    def is_by_column(self) -> bool:
        return COLUMN in self.roles

    @functools.cached_property
    def _bound(self) -> list[tuple[Argument, str]]:
        arguments = self.signature.padded(len(self.roles))
        roles = self.roles + (OPTION,) * (len(arguments) - len(self.roles))
        return list(zip(arguments, roles, strict=True))

    @property
    def keywords(self) -> tuple[str, ...]:
        """The options that it takes; `**` stands for any other."""
        names = [argument.name for argument, role in self._bound if role == OPTION]
        return (*names, "**") if self.signature.takes_any_option else tuple(names)

    @property
    def guessed_K(self) -> tuple[str, ...]:
        """The argument that gets K for its place alone, if any. It becomes an option once it is given as one."""
        names = [argument.name for argument, role in self._bound if role == K and argument.name]
        return tuple(name for name in names if K not in (usual_role(name), likely_role(name)))

    def takes(self, option: str) -> bool:
        return option in self.keywords or self.signature.takes_any_option

    def _places_to_fill(self, options: Collection[str]) -> int:
        """How many arguments are passed by position because a later one has no other way."""
        places = [
            place
            for place, (argument, role) in enumerate(self._bound, start=1)
            if not argument.by_keyword and (role != OPTION or argument.name in options)
        ]
        has_others = any(option not in self.keywords for option in options)
        if has_others and self.signature.others_come_last:
            return len(self._bound)
        return max(places, default=0)

    def _text_with_K_at(self, place: int) -> str:
        roles = [role for _, role in self._bound]
        roles[place] = K
        return " ".join(roles[: max(place + 1, len(self.roles))])

    def require(self, label: str, options: Collection[str]) -> None:
        """Refuse a call with these options, unless it fits."""
        if not self.signature.is_known:
            return
        for argument, role in self._bound:
            if role != OPTION and argument.name in options and (argument.by_keyword or not self.takes(argument.name)):
                raise InputError(f"{label} gets {role} as its argument {argument.name}; drop the option of that name")
        for option in options:
            if not self.takes(option):
                known = ", ".join(self.keywords) or "none"
                raise InputError(f"{label} has no argument {option}; add it, or drop the option (its options: {known})")
        to_fill = self._places_to_fill(options)
        for index, (argument, role) in enumerate(self._bound):
            name = argument.name
            if role != OPTION or name in options or name == CALLBACK:
                continue
            is_skipped = index < to_fill
            if is_skipped and argument.may_be_empty:
                continue
            if argument.is_required:
                fix = f"give it as an option, as in ({name}=…)"
                if not self.takes_K:
                    fix += f", or if it is the sparsity, state ({KEY}={self._text_with_K_at(index)})"
                raise InputError(f"{label} needs its argument {name}; {fix}")
            if is_skipped:
                raise InputError(f"{label} cannot skip {name} to reach a later argument; give {name} as an option too")

    def inputs(
        self, Phi: Any, y: Any, sparsity: int | None, options: Mapping[str, Any]
    ) -> tuple[list[Any], dict[str, Any]]:
        """The positional and the keyword arguments of one call."""
        problem = {PHI: Phi, Y: y, COLUMN: y, K: sparsity}
        to_fill = self._places_to_fill(options)
        positional: list[Any] = []
        keywords = dict(options)
        for index, (argument, role) in enumerate(self._bound):
            if role == OPTION:
                if index < to_fill:
                    positional.append(keywords.pop(argument.name, None))
            elif argument.by_position and index == len(positional):
                positional.append(problem[role])
            else:
                keywords[argument.name] = problem[role]
        return positional, keywords

    def announce(self, label: str) -> None:
        names_of_K = [argument.name for argument, role in self._bound if role == K and argument.name]
        if self.is_usual and all(usual_role(name) == K for name in names_of_K):
            return
        parts = [f"{argument.name or '…'}={role}" for argument, role in self._bound if role != OPTION]
        without_K = "" if self.takes_K else ", and is not told K"
        note_once(f"{label} is called with {', '.join(parts)}{without_K} ({KEY}={self.text})")


def stated_text(raw: object) -> str:
    """What a user wrote under `arguments`, as words with one space between."""
    words = raw if isinstance(raw, list | tuple) else [raw]
    if not all(isinstance(word, str) for word in words):
        raise InputError(f"{KEY} is {shown(raw)}; list the arguments in their order, as in {KEY}=y Phi K")
    return " ".join(" ".join(map(str, words)).replace(",", " ").split())


def without_stated(signature: Signature, options: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """The solver's own options, and the binding that was stated among them."""
    own = dict(options)
    if KEY not in own or KEY in signature.names:
        return own, ""
    stated = stated_text(own.pop(KEY))
    return own, stated


def _stated_places(signature: Signature, stated: str, label: str) -> dict[str, int]:
    words = stated.split()
    arguments = signature.padded(len(words))
    if len(words) > len(arguments):
        raise InputError(f"{KEY} lists {len(words)}, but {label} takes {len(arguments)}; list no more than it takes")
    known = {role.lower(): role for role in (*ROLES, COLUMN)}
    places: dict[str, int] = {}
    for place, word in enumerate(words):
        role = known.get(word.lower())
        if role in places or (role is None and word not in (OPTION, arguments[place].name)):
            raise InputError(
                f"{KEY} cannot have {shown(word)} there; write Phi, y and K once each, and _ for an option"
            )
        if role:
            places[role] = place
    if PHI not in places or (Y in places) == (COLUMN in places):
        raise InputError(f"{KEY} must have Phi and y once each; write, for example, {KEY}=y Phi K")
    return places


def _may_be_K(argument: Argument) -> bool:
    """For a name that is not usual for K. A pursuit's `steps` may be K, but not if it has a number of its own."""
    has_own_count = counts_steps(argument.name) and not argument.is_required
    return not (argument.has_float_default or has_own_count)


class _Naming:
    """Names decide where they can. The rest of the first three arguments take what is left of Φ, y and K, in order."""

    def __init__(self, signature: Signature, options: Collection[str]) -> None:
        arguments = signature.padded(len(ROLES))
        self._options = options
        self._arguments = arguments
        self._names = [argument.name for argument in arguments]
        free = [place for place, name in enumerate(self._names) if not is_setting(name)]
        self._leading = [place for place in free if place < len(ROLES) and arguments[place].by_position]
        self._later = [place for place in free if place not in self._leading]
        self.places: dict[str, int] = {}
        for place in self._leading:
            self._take(usual_role(self._names[place]), place)
        self._place_Phi_and_y()
        self._place_K()

    def _take(self, role: str | None, place: int) -> None:
        if role is None or role in self.places or place in self.places.values():
            return
        name = self._names[place]
        if name in self._options and (role == K or role != usual_role(name)):
            return
        self.places[role] = place

    def _is_in_usual_order(self) -> bool:
        return all(place == ROLES.index(role) for role, place in self.places.items())

    def _place_Phi_and_y(self) -> None:
        if not self._is_in_usual_order():
            for place in self._leading:
                self._take(likely_role(self._names[place]), place)
        for role in (PHI, Y):
            for place in self._leading:
                self._take(role, place)
        for place in self._later:
            if (named := usual_role(self._names[place])) != K:
                self._take(named, place)

    def _place_K(self) -> None:
        spare = [place for place in self._leading if self._names[place] not in self._options]
        spare = [place for place in spare if place not in self.places.values()]
        spare = [place for place in spare if _may_be_K(self._arguments[place])]
        for place in self._later:
            argument = self._arguments[place]
            may_be_an_option = argument.name == "k" and not argument.is_required and bool(spare)
            if usual_role(argument.name) == K and not may_be_an_option:
                self._take(K, place)
        for place in spare:
            if likely_role(self._names[place]) == K:
                self._take(K, place)
        for place in spare:
            if self._names[place] or self._is_in_usual_order():  # varargin gets K only as the third of three
                self._take(K, place)


def bind(signature: Signature, label: str, options: Collection[str] = (), stated: str = "") -> Binding:
    """`options` are the names that the user gives, of which none gets K."""
    places = _stated_places(signature, stated, label) if stated else _Naming(signature, options).places
    if not stated and not (PHI in places and Y in places):
        raise InputError(
            f"{label} has no arguments for Φ and y; it must take (Phi, y, K), or state its order as in {KEY}=y Phi K"
        )
    roles = [OPTION] * (max(places.values()) + 1)
    for role, place in places.items():
        roles[place] = role
    return Binding(signature, tuple(roles))
