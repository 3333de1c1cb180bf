import re

from truth import ROOT

import ispvalue

LAYERS = [
    ["core"],
    ["roles"],
    ["permutation", "jitter", "margins"],
    ["io", "report"],
    ["recipes"],
    ["analyses", "paper"],
    ["checks"],
    ["pipeline"],
    ["cli"],
]
HEIGHT = {package: height for height, layer in enumerate(LAYERS) for package in layer}


def test_imports_run_one_way():
    for package, height in HEIGHT.items():
        for path in (ROOT / "src/ispvalue" / package).rglob("*.py"):
            imported = set(re.findall(r"from ispvalue\.(\w+)", path.read_text(encoding="utf-8")))
            assert all(HEIGHT[other] < height for other in imported - {package}), path


def test_the_public_surface():
    kinds = ("importance", "permutation", "jitter", "matrix", "marker", "enrichment")
    kinds += ("association", "anova", "cooccurrence")
    others = {"corrected_pvalue", "adjust_pvalues", "rasch_interval", "read_results", "plot"}
    assert set(ispvalue.__all__) == {f"{kind}_test" for kind in kinds} | others
    assert all(getattr(ispvalue, name).__name__ == name for name in ispvalue.__all__)
