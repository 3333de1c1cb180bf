"""A recipe is settings and four stages. Its types say what passes between the stages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ispvalue.recipes.options import STAGES, Options, Stage

if TYPE_CHECKING:
    import numpy as np

    from ispvalue.core.chunks import Chunk
    from ispvalue.io.reading import Reading
    from ispvalue.report.page import Report, Section

    # What a chunk returns. The summary gets all chunks' arrays, joined along their first axis.
    Columns = dict[str, np.ndarray]

Settings = TypeVar("Settings", bound=Options)
Data = TypeVar("Data")
Summary = TypeVar("Summary")


@dataclass(frozen=True)
class Analysis(Generic[Settings, Data, Summary]):
    """A recipe for users' files: a command, and a `kind` in the config.

    `figures` names all that its page may draw. The workflow must know before any file is read.
    """

    name: str
    help: str
    settings: type[Settings]
    read: Callable[[Settings, Reading], Data]
    sample: Callable[[Data, Settings, Chunk], Columns]
    summarise: Callable[[Data, Columns, Settings], Summary]
    render: Callable[[Summary, Settings], Report]
    figures: (
        tuple[str, ...] | Callable[[Settings], tuple[str, ...]]
    ) = ()  # no lambda: it is pickled

    @property
    def functions(self) -> dict[Stage, Callable[..., Any]]:
        return dict(zip(STAGES, (self.read, self.sample, self.summarise, self.render), strict=True))


@dataclass(frozen=True)
class Study(Generic[Settings, Data, Summary]):
    """A recipe of the replication. `render` also gets the paper's values, by measure."""

    name: str
    settings: type[Settings]
    prepare: Callable[[Settings], Data]
    sample: Callable[[Data, Settings, Chunk], Columns]
    summarise: Callable[[Data, Columns, Settings], Summary]
    render: Callable[[Summary, Settings, dict[str, str]], Section]
    tables: tuple[str, ...]
    figures: tuple[str, ...] = ()

    @property
    def functions(self) -> dict[Stage, Callable[..., Any]]:
        functions = self.prepare, self.sample, self.summarise, self.render
        return dict(zip(STAGES, functions, strict=True))


Recipe = Analysis[Any, Any, Any] | Study[Any, Any, Any]
