"""The papers behind the solvers and the carried figures."""

from typing import Literal, NamedTuple


class Reference(NamedTuple):
    """Give a volume and pages only once you have checked them."""

    authors: str
    title: str
    venue: str
    year: int
    volume: int | None = None
    pages: str = ""
    kind: Literal["article", "inproceedings", "misc"] = "article"
    """Its type in BibTeX."""

    @property
    def text(self) -> str:
        place = [self.venue]
        if self.volume:
            place.append(f"vol. {self.volume}")
        if self.pages:
            place.append(f"pp. {self.pages}")
        return f"{self.authors}, “{self.title}”, {', '.join(place)}, {self.year}."


_THEORY, _PROCESSING = "IEEE Trans. Inf. Theory", "IEEE Trans. Signal Process."
_ICASSP = "IEEE Int. Conf. Acoustics, Speech and Signal Processing"

REFERENCES = {
    "dai-milenkovic": Reference(
        "W. Dai and O. Milenkovic",
        "Subspace Pursuit for Compressive Sensing Signal Reconstruction",
        _THEORY,
        2009,
        volume=55,
        pages="2230–2249",
    ),
    "tropp-gilbert": Reference(
        "J. A. Tropp and A. C. Gilbert",
        "Signal Recovery From Random Measurements Via Orthogonal Matching Pursuit",
        _THEORY,
        2007,
        volume=53,
        pages="4655–4666",
    ),
    "do-gan-nguyen-tran": Reference(
        "T. T. Do, L. Gan, N. Nguyen and T. D. Tran",
        "Sparsity Adaptive Matching Pursuit Algorithm for Practical Compressed Sensing",
        "Asilomar Conf. Signals, Systems and Computers",
        2008,
        pages="581–587",
        kind="inproceedings",
    ),
    "chen-donoho-saunders": Reference(
        "S. S. Chen, D. L. Donoho and M. A. Saunders",
        "Atomic Decomposition by Basis Pursuit",
        "SIAM J. Sci. Comput.",
        1998,
        volume=20,
        pages="33–61",
    ),
    "donoho-tsaig": Reference(
        "D. L. Donoho and Y. Tsaig",
        "Fast Solution of ℓ1-Norm Minimization Problems When the Solution May Be Sparse",
        _THEORY,
        2008,
        volume=54,
        pages="4789–4812",
    ),
    "needell-vershynin": Reference(
        "D. Needell and R. Vershynin",
        "Uniform Uncertainty Principle and Signal Recovery via Regularized Orthogonal Matching Pursuit",
        "Found. Comput. Math.",
        2009,
        volume=9,
        pages="317–334",
    ),
    "needell-tropp": Reference(
        "D. Needell and J. A. Tropp",
        "CoSaMP: Iterative Signal Recovery from Incomplete and Inaccurate Samples",
        "Appl. Comput. Harmon. Anal.",
        2009,
        volume=26,
        pages="301–321",
    ),
    "donoho-tsaig-drori-starck": Reference(
        "D. L. Donoho, Y. Tsaig, I. Drori and J.-L. Starck",
        "Sparse Solution of Underdetermined Systems of Linear Equations by Stagewise Orthogonal Matching Pursuit",
        _THEORY,
        2012,
        volume=58,
        pages="1094–1121",
    ),
    "foucart": Reference(
        "S. Foucart",
        "Hard Thresholding Pursuit: An Algorithm for Compressive Sensing",
        "SIAM J. Numer. Anal.",
        2011,
        volume=49,
        pages="2543–2563",
    ),
    "blumensath-davies": Reference(
        "T. Blumensath and M. E. Davies",
        "Normalized Iterative Hard Thresholding: Guaranteed Stability and Performance",
        "IEEE J. Sel. Topics Signal Process.",
        2010,
        volume=4,
        pages="298–309",
    ),
    "wang-kwon-shim": Reference(
        "J. Wang, S. Kwon and B. Shim",
        "Generalized Orthogonal Matching Pursuit",
        _PROCESSING,
        2012,
        volume=60,
        pages="6202–6216",
    ),
    "chen-billings-luo": Reference(
        "S. Chen, S. A. Billings and W. Luo",
        "Orthogonal Least Squares Methods and Their Application to Non-Linear System Identification",
        "Int. J. Control",
        1989,
        volume=50,
        pages="1873–1896",
    ),
    "chartrand-yin": Reference(
        "R. Chartrand and W. Yin",
        "Iteratively Reweighted Algorithms for Compressive Sensing",
        _ICASSP,
        2008,
        pages="3869–3872",
        kind="inproceedings",
    ),
    "tibshirani": Reference(
        "R. Tibshirani",
        "Regression Shrinkage and Selection via the Lasso",
        "J. R. Stat. Soc. B",
        1996,
        volume=58,
        pages="267–288",
    ),
    "fletcher-schniter": Reference(
        "A. K. Fletcher and P. Schniter",
        "Learning and Free Energies for Vector Approximate Message Passing",
        _ICASSP,
        2017,
        kind="inproceedings",
    ),
    "wipf-rao": Reference(
        "D. P. Wipf and B. D. Rao",
        "Sparse Bayesian Learning for Basis Selection",
        _PROCESSING,
        2004,
        volume=52,
        pages="2153–2164",
    ),
    "blumensath-davies-iht": Reference(
        "T. Blumensath and M. E. Davies",
        "Iterative Hard Thresholding for Compressed Sensing",
        "Appl. Comput. Harmon. Anal.",
        2009,
        volume=27,
        pages="265–274",
    ),
    "bouchot-foucart-hitczenko": Reference(
        "J.-L. Bouchot, S. Foucart and P. Hitczenko",
        "Hard Thresholding Pursuit Algorithms: Number of Iterations",
        "Appl. Comput. Harmon. Anal.",
        2016,
    ),
    "donoho-maleki-montanari": Reference(
        "D. L. Donoho, A. Maleki and A. Montanari",
        "Message-Passing Algorithms for Compressed Sensing",
        "Proc. Natl. Acad. Sci.",
        2009,
        volume=106,
        pages="18914–18919",
    ),
    "daubechies-defrise-de-mol": Reference(
        "I. Daubechies, M. Defrise and C. De Mol",
        "An Iterative Thresholding Algorithm for Linear Inverse Problems with a Sparsity Constraint",
        "Comm. Pure Appl. Math.",
        2004,
        volume=57,
        pages="1413–1457",
    ),
    "beck-teboulle": Reference(
        "A. Beck and M. Teboulle",
        "A Fast Iterative Shrinkage-Thresholding Algorithm for Linear Inverse Problems",
        "SIAM J. Imaging Sci.",
        2009,
        volume=2,
        pages="183–202",
    ),
    "candes-wakin-boyd": Reference(
        "E. J. Candès, M. B. Wakin and S. P. Boyd",
        "Enhancing Sparsity by Reweighted ℓ1 Minimization",
        "J. Fourier Anal. Appl.",
        2008,
        volume=14,
        pages="877–905",
    ),
    "yin-lou-he-xin": Reference(
        "P. Yin, Y. Lou, Q. He and J. Xin",
        "Minimization of ℓ1−2 for Compressed Sensing",
        "SIAM J. Sci. Comput.",
        2015,
        volume=37,
        pages="A536–A563",
    ),
    "foucart-lai": Reference(
        "S. Foucart and M.-J. Lai",
        "Sparsest Solutions of Underdetermined Linear Systems via ℓq-minimization for 0 < q ≤ 1",
        "Appl. Comput. Harmon. Anal.",
        2009,
        volume=26,
        pages="395–407",
    ),
    "davenport-needell-wakin": Reference(
        "M. A. Davenport, D. Needell and M. B. Wakin",
        "Signal Space CoSaMP for Sparse Recovery With Redundant Dictionaries",
        _THEORY,
        2013,
        volume=59,
        pages="6820–6829",
    ),
    "borgerding-schniter-rangan-code": Reference(
        "M. Borgerding, P. Schniter and S. Rangan",
        "onsager_deep_learning",
        "code at github.com/mborgerding/onsager_deep_learning",
        2017,
        kind="misc",
    ),
    "hansen-yu": Reference(
        "M. H. Hansen and B. Yu",
        "Model Selection and the Principle of Minimum Description Length",
        "J. Amer. Statist. Assoc.",
        2001,
        volume=96,
        pages="746–774",
    ),
}
