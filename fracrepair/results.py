"""What every result can do: a one-line repr, an HTML repr, a DataFrame and a plot."""

from __future__ import annotations

import html
import pkgutil
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result(ABC):
    """Base of the results, which are declared `@dataclass(frozen=True, repr=False, eq=False)`."""

    # "module:function" in this package. A name, so that computing a result never loads matplotlib.
    plotter: ClassVar[str]

    @abstractmethod
    def _facts(self) -> dict[str, str]:
        """The few findings and settings that the reprs show."""

    def _columns(self) -> dict[str, Any]:
        """The arrays behind the result, all of one length, unless it has a `to_frame` of its own."""
        raise NotImplementedError

    def __repr__(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self._facts().items())
        return f"<{type(self).__name__}: {facts}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(value)}</td></tr>"
            for name, value in self._facts().items()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"

    def to_frame(self) -> pd.DataFrame:
        """The result's arrays as a table."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the result on `ax`, or on a new figure."""
        return pkgutil.resolve_name(f"fracrepair.{self.plotter}")(self, ax=ax, **options)
