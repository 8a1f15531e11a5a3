from collections.abc import Sequence

MOST_LOGICALS: int

class Charges:
    def __init__(self, f: Sequence[tuple[int, int]], g: Sequence[tuple[int, int]], /) -> None: ...
    @property
    def dimension(self) -> int: ...
    def lines_crossed(
        self,
        faults: Sequence[Sequence[tuple[int, int, int]]],
        normal: tuple[int, int],
        *,
        count: int,
        beam: int,
        lit: int,
    ) -> int: ...
