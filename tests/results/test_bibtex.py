"""references.bib holds what methods.md cites, and never costs users their own."""

import re
import zipfile
from pathlib import Path

from ruamel.yaml import YAML

import spcli
from spcli._utils.bibliography import REFERENCES
from spcli.results.bundle import bundle
from spcli.results.methods import bibtex_text
from tests.helpers import ROOT, SMALL, write

MINE = "@book{mine, title = {Mine}}\n"


def run(**settings):
    spcli.run(SMALL | {"out": "out", "trials": 1, "K": 2} | settings, progress=False)


def keys_in(name):
    return re.findall(r"^@\w+\{(.+),$", Path("out", name).read_text(), re.MULTILINE)


def test_every_entry_is_escaped():
    text = bibtex_text(REFERENCES)
    assert text.isascii()
    assert text.count("{") == text.count("}")
    assert "author = {Daubechies, I. and Defrise, M. and De Mol, C.}" in text
    assert r"title = {{onsager\_deep\_learning}}" in text
    assert r"Minimization of $\ell_{1-2}$ for" in text
    assert "volume = {55},\n  pages = {2230--2249}," in text


def test_it_follows_the_methods_through_a_renaming_and_into_a_bundle():
    run(solvers="omp,sp")
    run(experiment="iterations", solvers="omp")
    assert keys_in("references-phase-transition.bib") == ["tropp-gilbert", "dai-milenkovic", "spcli"]
    assert keys_in("references.bib") == ["tropp-gilbert", "spcli"]
    bundle(Path("out"), Path("study.zip"))
    with zipfile.ZipFile("study.zip") as archive:
        assert {"references.bib", "references-phase-transition.bib"} <= set(archive.namelist())


def test_a_users_own_files_stay_and_stop_no_run():
    own = write("out/references.bib", MINE)
    run(solvers="sp")
    assert own.read_text() == MINE
    assert keys_in("references.spcli.bib") == ["dai-milenkovic", "spcli"]

    own = own.rename("out/references-phase-transition.bib")
    run(solvers="sp")
    assert not Path("out/references.spcli.bib").exists()

    run(experiment="iterations", solvers="omp")
    assert own.read_text() == MINE
    assert keys_in("references.bib") == ["tropp-gilbert", "spcli"]


def test_the_citation_file_has_this_version():
    assert YAML(typ="safe").load(ROOT / "CITATION.cff")["version"] == spcli.__version__
