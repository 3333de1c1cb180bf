"""A stage's share of the work."""

from dataclasses import dataclass, field

from ispvalue.core.parallel import Workers


@dataclass(frozen=True)
class Chunk:
    """The `index`-th of `count` chunks. Joined in order, their results are those of one."""

    index: int = 0
    count: int = 1
    workers: Workers = field(default_factory=Workers)

    def of(self, total: int) -> range:
        return range(total * self.index // self.count, total * (self.index + 1) // self.count)
