"""Whether an analysis tests cells, or the donors that they came from."""

from ispvalue.analyses.features.reading_options import TableSettings
from ispvalue.recipes.options import NAMES, option


class DonorSettings(TableSettings):
    aggregate: list[str] | None = option(
        NAMES, "data", "Average the cells that agree in these columns, such as donor,cell_type."
    )

    def describe_samples(self) -> list[str]:
        """A sentence, if they are not the table's own."""
        each = " and ".join(self.aggregate or ())
        return [f"Each sample is the mean of the cells of one {each}."] if each else []
