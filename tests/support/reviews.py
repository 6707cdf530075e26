"""A review that is built field by field, so that what shows it can be tested apart from the judge."""

from solarcap_num.audits.review.record import Review, ReviewedEquation, SymbolMeaning, ValidityMap
from solarcap_num.manuscripts.manuscript import Manuscript, Passage

MARKUP = "<img src=x onerror=alert(1)>"
REPAIR = r"J = q D \frac{\partial \delta}{\partial x}\Big|_{x=0}"
MATHML = (
    '<math display="block"><munderover><mo>∑</mo><mi>i</mi><mn>3</mn></munderover>'
    "<msubsup><mo>∫</mo><mn>0</mn><mi>H</mi></msubsup><munder><mi>lim</mi><mi>x</mi></munder>"
    "<mtable><mtr><mtd><mi>δ</mi></mtd></mtr></mtable></math>"
)
MANUSCRIPT = Manuscript(
    "paper.md", "Épaisseur", (Passage("Soit $W$."), Passage("a = b", True, "1", "a=b", "line 2"))
)
EQUATIONS = {
    "fails": {
        "number": "2",
        "source": f"=J {MARKUP}",
        "reason": "Its sign is wrong.",
        "repairs": [REPAIR, "J = 0"],
        "repairs_mathml": [MATHML, f"<math>{MARKUP}</math>"],
        "effect": "It moves J by 200 %.",
    },
    "given": {"number": "1", "source": "a=b", "is_premise": True, "mathml": MATHML},
    "approximation": {
        "number": "3/a",
        "source": "L",
        "validity": ValidityMap(
            ratio="H/L",
            values=[0.1, 1, 10],
            lowest=[1, 0.1, 0],
            median=[2, 0.2, 1e-4],
            highest=[float("inf"), 0.3, 1e-3],
        ),
    },
    "not judged": {"number": "", "source": "\0", "reason": "It is a picture."},
}


def built_review(*verdicts, role="H"):
    """A review with an equation for each of `verdicts`."""
    return Review(
        title=f"Épaisseur\n{MARKUP}",
        passed="fails" not in verdicts and bool(set(verdicts) - {"not judged"}),
        summary=["First sentence.", "Second sentence.", "Third sentence."],
        equations=[
            ReviewedEquation(**{"verdict": verdict, "reason": "Why."} | EQUATIONS[verdict])
            for verdict in verdicts
        ],
        symbols={"W": role, "τ'": ""},
        symbol_table=[
            SymbolMeaning(name="W", symbol="W", role=role, meaning="thickness", why='So.\nD = "H"'),
            SymbolMeaning(name="τ'", symbol="τ'", role="", meaning="unknown", why=MARKUP),
        ],
        assumptions=["The back condition is the customary one."],
    )
