"""Values of features in samples, and what is known about each sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ispvalue.core.errors import InputError
from ispvalue.io.reading import Reading, listed
from ispvalue.roles.titles import find_title

Values: TypeAlias = np.ndarray | sparse.sparray


def _columns(values: Values, places: np.ndarray) -> Values:
    if not isinstance(values, np.ndarray):
        return values[:, places]
    if not values.flags.c_contiguous or places.size != values.shape[1]:
        return values[:, places] if values.flags.f_contiguous else values.take(places, axis=1)
    for rows in np.array_split(values, 1 + values.size // 2**16):
        rows[:] = rows.take(places, axis=1)
    return values


@dataclass(frozen=True)
class Annotation:
    path: Path
    title: str
    cells: list[str]  # one for each sample
    number: int | None = field(default=None, compare=False)  # of its column in the file
    conflict: str = ""  # a sample whose several rows disagree in it

    def checked(self) -> "Annotation":
        """For use."""
        if not any(self.cells):
            raise InputError(
                f"{self.path}: the column {self.title or self.number!r} is empty. Fill it, or name "
                "another."
            )
        if self.conflict:
            raise InputError(
                f"{self.path} repeats the sample {self.conflict!r} with different values of "
                f"{self.title or self.number!r}: correct one, or give each its own name"
            )
        return self


@dataclass(frozen=True)
class Dataset:
    path: Path
    features: list[str]
    samples: list[str]
    values: Values  # a row for each feature
    annotations: list[Annotation] = field(default_factory=list)
    samples_title: str = ""
    unread_samples: Sequence[str] = ()  # in the table, but without labels
    is_plain: bool = False  # no format vouches for the features: one may be a label
    selected_by: Sequence[str] = ()  # columns whose conditions the reader has applied

    def find(self, title: str) -> Annotation | None:
        place = find_title((each.title for each in self.annotations), title)
        if place is None:
            if find_title([self.samples_title], title) is not None:
                return Annotation(self.path, self.samples_title, self.samples)
            first = [each for each in self.annotations if each.path == self.annotations[0].path]
            return next((each for each in first if str(each.number) == title), None)
        found = self.annotations[place]
        for other in self.annotations[place + 1 :]:
            if (other.path, other.title) == (found.path, found.title) and other != found:
                raise InputError(f"{found.path} has {found.title!r} twice: rename one")
        return found

    def annotation(self, title: str) -> Annotation:
        if found := self.find(title):
            return found.checked() if found.cells else found
        paths = list(dict.fromkeys(each.path for each in self.annotations)) or [self.path]
        titles = [each.title for each in self.annotations if each.title]
        raise InputError(
            f"{' and '.join(map(str, paths))} has no column {title!r} that describes the samples"
            + (
                f": there are {listed(titles, 30)}; check the name"
                if titles
                else "; check the name"
            )
        )

    def incomplete(self) -> np.ndarray:
        """The places of the features that have a missing value."""
        if isinstance(self.values, np.ndarray):
            return np.flatnonzero(np.isnan(self.values).any(axis=1))
        if not np.isnan(self.values.data).any():
            return np.zeros(0, np.int64)
        cells = self.values.tocoo()
        return np.unique(cells.row[np.isnan(cells.data)]).astype(np.int64)

    def by_rows(self) -> Values:
        """The values, with those of each feature together."""
        if isinstance(self.values, np.ndarray):
            return np.ascontiguousarray(self.values)
        rows = sparse.csr_array(self.values)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        return rows

    def take(self, samples: Sequence[int] | np.ndarray) -> "Dataset":
        """These samples. The values may be moved in place, which uses this data set up."""
        places = np.asarray(samples, int)
        if np.array_equal(places, np.arange(len(self.samples))):
            return self
        return replace(
            self,
            samples=[self.samples[place] for place in places],
            values=_columns(self.values, places),
            annotations=[
                replace(each, cells=[each.cells[place] for place in places])
                for each in self.annotations
            ],
        )

    def without_samples(
        self, out: Sequence[bool] | np.ndarray, reading: Reading, reason: str, warning: bool = False
    ) -> "Dataset":
        names = [self.samples[place] for place in np.flatnonzero(out)]
        reading.leave_out(self.path, "sample", names, reason, warning)
        return self.take(np.flatnonzero(np.logical_not(out)))

    def without_features(
        self, places: Sequence[int], reading: Reading, reason: str, warning: bool = False
    ) -> "Dataset":
        if not places:
            return self
        reading.leave_out(self.path, "feature", [self.features[p] for p in places], reason, warning)
        kept = np.delete(np.arange(len(self.features)), places)
        if not kept.size:
            raise InputError(f"{self.path} has no features left ({reason}); see --keep")
        return replace(self, features=[self.features[p] for p in kept], values=self.values[kept])
