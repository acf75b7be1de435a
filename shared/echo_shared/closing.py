"""The base of what is opened in a `with` statement."""

from typing import Self


class Closing:
    """Leaving the `with` block calls `close`."""

    def close(self) -> None:
        raise NotImplementedError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
