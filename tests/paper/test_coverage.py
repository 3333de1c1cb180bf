"""The calibration of the intervals, by its claims."""

from truth import ROOT

from ispvalue.checks.calibration.coverage import coverage, sample_coverage
from ispvalue.checks.calibration.options import Settings
from ispvalue.checks.claims import read_claims
from ispvalue.checks.verification import verify
from ispvalue.core.chunks import Chunk
from ispvalue.paper.measures import Measures


def test_the_intervals_cover_and_the_control_does_not():
    settings = Settings(seed=0, replicates=1)
    found = coverage(sample_coverage(settings, Chunk()), settings).measures()
    claims = [each for each in read_claims(ROOT / "config/claims.yaml") if "/miss" in each.measure]

    def verdicts(measures):
        return verify(claims, {"calibration": Measures.of(measures)}).verdict

    assert (verdicts(found) == "pass").all()
    faulty = {name: found[name.replace("interval", "short end")] for name in found}
    assert (verdicts(faulty) == "fail").any()
