"""The studies of the replication, in the order of its report."""

from ispvalue.checks.calibration.recipe import CALIBRATION
from ispvalue.paper.cauchy.recipe import CAUCHY
from ispvalue.paper.finch.recipe import FINCH
from ispvalue.paper.gaussian.recipe import GAUSSIAN
from ispvalue.paper.large_table.recipe import TABLE
from ispvalue.paper.rasch.recipe import RASCH
from ispvalue.paper.recording.recipe import RECORDING

STUDIES = {
    each.name: each for each in (CAUCHY, GAUSSIAN, RASCH, TABLE, FINCH, RECORDING, CALIBRATION)
}
