"""Tells one stray stamp from a clock that has jumped."""

STRAY = "its stamp is far from the previous one"
NOT_AFTER = "its stamp is not after the previous one"


class Strays:
    """Counts the stamps in a row that are far from the last good one."""

    def __init__(self, needed: int = 3) -> None:
        self._needed, self._count = needed, 0

    def confirm_jump(self) -> bool:
        """Count another. True once there are so many that the clock must have jumped."""
        self._count += 1
        return self._count >= self._needed

    def clear(self) -> None:
        self._count = 0
