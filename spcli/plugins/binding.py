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
# Each may be stated in place of y: one vector at a time, whatever else it takes; the same as m×1; all as m×L.
COLUMN, Y_2D, VECTORS = "column", "y2d", "vectors"
_FORMS_OF_Y = (Y, COLUMN, Y_2D, VECTORS)
KEY = "arguments"  # under which a user states a binding
OPTION = "_"
CALLBACK = "callback"
OFFERED = (CALLBACK, "noise_norm", "nonnegative", "joint", "block")
"""What a run may hand to a solver that names it."""

# The names in published codes. They are compared in lower case and without underscores, except for single letters.
_USUAL = {
    PHI: "A D phi psi theta dict dictionary matrix mat amat phimat sensingmatrix measurementmatrix operator op",
    Y: "y Y b measurements measurement meas observations observation obs yvec",
    K: "K k sparsity sparsitylevel nnz nnonzero nnonzeros nnonzerocoefs supportsize numnonzeros natoms numatoms",
}
_SETTING_WORDS = """lambda lam lamb lmbda lambd lmb tau mu rho alpha beta gamma delta eta nu sigma eps epsilon tol
    tolerance thr thresh threshold step stepsize rate lr reg penalty noise snr err error verbose seed iter iters
    iteration iterations niter nit opts opt options params param x0 xinit init weights joint block nonnegative
    damping damp momentum relaxation true truth xtrue callback"""
_SETTING = re.compile(rf"({'|'.join(_SETTING_WORDS.split())})\d*|(max|n|num)it(er\w*|s|r)?|it(er)?(max|num)|\w*tol")


def _usual_role(name: str) -> str | None:
    folded = name if len(name) == 1 else name.lower().replace("_", "")
    return next((role for role in ROLES if folded in _USUAL[role].split()), None)


def _is_setting(name: str) -> bool:
    """Whether it is plainly none of Φ, y and K, as `lambda`, `sigma_min` and `maxIter` are."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])", name)]
    is_problem = bool(words) and words[0] in ("y", "b", "phi")  # as y_noise is
    if is_problem or {"k", "sparsity"}.intersection(words):
        return False
    return any(_SETTING.fullmatch(word) for word in (*words, "".join(words)))


def _roles(places: Mapping[str, int]) -> tuple[str, ...]:
    by_place = {place: role for role, place in places.items()}
    return tuple(by_place.get(place, OPTION) for place in range(max(by_place) + 1))


@dataclass(frozen=True)
class Binding:
    signature: Signature
    roles: tuple[str, ...]
    """For each argument up to the last that gets part of the problem: Phi, a form of y, K, or `_` for an option."""
    is_stated: bool = False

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
        return tuple(name for name in names if _usual_role(name) != K)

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

    def restated(self, old: str, new: str) -> str:
        """What a user writes to give it `new` in place of `old`."""
        return f"({KEY}={' '.join(new if role == old else role for role in self.roles)})"

    def _with_K_at(self, place: int) -> str:
        places = {role: own for own, role in enumerate(self.roles) if role != OPTION}
        return f"({KEY}={' '.join(_roles(places | {K: place}))})"

    def _spare_third(self, options: Collection[str]) -> Argument | None:
        """The third argument, if it could be K but does not get it."""
        if self.is_stated or len(self.roles) != 2 or len(self._bound) < 3:
            return None
        third = self._bound[2][0]
        return third if third.by_position and third.name not in options and not _is_setting(third.name) else None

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
        third = self._spare_third(options)
        if third and third.may_be_required:
            raise InputError(
                f"{label} may need its argument {third.name}; state {self._with_K_at(2)} if that is the sparsity, "
                f"and otherwise ({KEY}={self.text})"
            )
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
                    free = [
                        place
                        for place, (own, role) in enumerate(self._bound)
                        if role == OPTION and own.is_required and own.name not in options and not _is_setting(own.name)
                    ]
                    place = min(free, default=index)
                    fix += f"; if {self._bound[place][0].name} is the sparsity, state {self._with_K_at(place)}"
                raise InputError(f"{label} needs its argument {name}; {fix}")
            if is_skipped:
                raise InputError(f"{label} cannot skip {name} to reach a later argument; give {name} as an option too")

    def inputs(
        self, Phi: Any, y: Any, sparsity: int | None, options: Mapping[str, Any]
    ) -> tuple[list[Any], dict[str, Any]]:
        """The positional and the keyword arguments of one call."""
        problem = {PHI: Phi, K: sparsity} | dict.fromkeys(_FORMS_OF_Y, y)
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

    def announce(self, label: str, options: Collection[str] = ()) -> None:
        names_of_K = [argument.name for argument, role in self._bound if role == K and argument.name]
        if self.is_usual and all(_usual_role(name) == K for name in names_of_K):
            return
        parts = [f"{argument.name or '…'}={role}" for argument, role in self._bound if role != OPTION]
        without_K = "" if self.takes_K else ", and is not given K"
        third = self._spare_third(options)
        hint = f"; if {third.name} is the sparsity, state {self._with_K_at(2)}" if third else ""
        note_once(f"{label} is called with {', '.join(parts)}{without_K} ({KEY}={self.text}){hint}")

    def announce_vectors(self, label: str, options: Collection[str]) -> None:
        """For a run in which y has several columns."""
        if Y in self.roles and not self.is_stated and "joint" not in (*self.keywords, *options):
            note_once(f"{label} gets one vector at a time; to give it all at once, state {self.restated(Y, VECTORS)}")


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
    known = {role.lower(): role for role in (*ROLES, *_FORMS_OF_Y)}
    places: dict[str, int] = {}
    for place, word in enumerate(words):
        role = known.get(word.lower())
        if role in places or (role is None and word not in (OPTION, arguments[place].name)):
            raise InputError(
                f"{KEY} cannot have {shown(word)} there; write Phi, y and K once each, and _ for an option"
            )
        if role:
            places[role] = place
    if PHI not in places or len(places.keys() & _FORMS_OF_Y) != 1:
        raise InputError(f"{KEY} must have Phi and y once each; write, for example, {KEY}=y Phi K")
    return places


def _unclear(label: str, arguments: list[Argument], places: dict[str, int]) -> InputError:
    """The refusal, with a likely statement: Φ beside y, and K in the first place that is left."""
    free = [place for place in range(len(arguments)) if place not in places.values()]
    if len(free) < len({PHI, Y} - places.keys()):
        return InputError(f"{label} has no arguments for Φ and y; it must take (Phi, y, K)")
    for role, other in ((PHI, Y), (Y, PHI)):
        if role not in places:
            places[role] = min(free, key=lambda place: abs(place - places.get(other, 0)))
            free.remove(places[role])
    for place in free:
        if arguments[place].is_required and not _is_setting(arguments[place].name):
            places.setdefault(K, place)
    names = ", ".join(argument.name or "…" for argument in arguments)
    return InputError(
        f"it is unclear which arguments of {label}({names}) are Φ and y; state what each gets, with _ for an option, "
        f"as in ({KEY}={' '.join(_roles(places))})"
    )


def _plain_places(signature: Signature, options: Collection[str], label: str) -> dict[str, int]:
    """Usual names decide. Φ and y are otherwise the first two arguments, and K a required third."""
    arguments = signature.padded(len(ROLES))
    places: dict[str, int] = {}
    for place, argument in enumerate(arguments):
        role = _usual_role(argument.name)
        is_set = argument.name in options or argument.is_fixed
        if role and (not is_set if role == K else place < 3 or argument.is_required):
            places.setdefault(role, place)

    def is_free(place: int) -> bool:
        argument = arguments[place]
        is_varargin = not argument.name and signature.others_come_last
        return argument.by_position and not (is_varargin or argument.name in options or _is_setting(argument.name))

    leading = [place for place in range(len(arguments)) if place != places.get(K)][:2]
    unnamed = [role for role in (PHI, Y) if role not in places]
    spare = [place for place in leading if place not in places.values()]
    is_in_order = len(unnamed) < 2 or leading == [0, 1]
    if unnamed == [Y] and places[PHI] == 1 and K not in places and len(arguments) > 2:
        is_in_order = not (arguments[2].is_required and is_free(2))  # codes have both (y, Φ, K) and (K, Φ, y)
    if unnamed and not (is_in_order and len(spare) == len(unnamed) and all(map(is_free, spare))):
        raise _unclear(label, arguments, places)
    places |= zip(unnamed, spare, strict=False)

    if {places[PHI], places[Y]} == {0, 1} and len(arguments) > 2 and is_free(2):
        named = arguments[places[K]] if K in places else None
        is_unnamed = named is None or (named.name == "k" and not named.is_required)
        takes_anything = not arguments[1].name  # as a wrapper `f(*args)` does
        if is_unnamed and (arguments[2].is_required or takes_anything):
            places[K] = 2
    return places


def bind(signature: Signature, label: str, options: Collection[str] = (), stated: str = "") -> Binding:
    """`options` are the names that the user gives, of which none gets K."""
    places = _stated_places(signature, stated, label) if stated else _plain_places(signature, options, label)
    return Binding(signature, _roles(places), bool(stated))
