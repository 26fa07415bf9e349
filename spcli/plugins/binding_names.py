"""What the name of a solver's argument says of it, going by the names in published codes."""

import re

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
