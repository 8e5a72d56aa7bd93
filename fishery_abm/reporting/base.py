"""What every kind of result can do: tell what it found, give a summary and a report, and be saved."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from fishery_abm.core.formats import provenance
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.contents import Contents, as_bytes
from fishery_abm.io.output.folder import Claim, Outputs
from fishery_abm.io.output.kinds import REPORT, SUMMARY
from fishery_abm.reporting.page import Page


class BaseResult(ABC):
    """A kind of result gives its `notes`, the abstract members, and its `_outputs` from io.output.kinds."""

    FORMAT: ClassVar[int] = 1
    notes: Sequence[str]
    """What was left out, adjusted or assumed."""
    _outputs: Outputs | Claim

    @abstractmethod
    def narrate(self) -> Iterator[str]:
        """What was found, in sentences."""

    @abstractmethod
    def _summary(self) -> dict[str, Any]: ...

    @abstractmethod
    def _page(self, *, is_saved: bool) -> Page:
        """Less its sentences and notes. Only a page that is saved can link to the other files."""

    @abstractmethod
    def _files(self) -> Contents:
        """Less the report and the summary."""

    @property
    def cautions(self) -> Sequence[str]:
        """Reasons not to trust it, beyond what its sentences say."""
        return ()

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Headline figures and notes, as in summary.json where the work writes one."""
        return {**provenance(self.FORMAT), **self._summary(), "notes": list(self.notes)}

    def report(self) -> Page:
        """The page that is saved as report.html. Its `to_html()` gives the text."""
        return self._report(is_saved=False)

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write its files to a folder, all of them or none, and return the folder."""
        return self._save(self._outputs, folder, {}, overwrite=overwrite, report=report)

    @interruptible()
    def _save(
        self, outputs: Outputs | Claim, folder: str | Path, more: Contents, *, overwrite: bool, report: bool
    ) -> Path:
        contents = {**self._files(), **({SUMMARY: self.summary} if SUMMARY in outputs.names else {}), **more}
        if report:  # drawn only once the folder is known to be free
            contents[REPORT] = lambda file: file.write_bytes(as_bytes(self._report(is_saved=True).to_html()))
        return outputs.save(with_home(folder), contents, overwrite=overwrite)

    def _report(self, *, is_saved: bool) -> Page:
        return replace(self._page(is_saved=is_saved), sentences=list(self.narrate()), notes=self._remarks())

    def _remarks(self) -> list[str]:
        return [*(f"Warning: {caution}" for caution in self.cautions), *self.notes]

    def _repr_html_(self) -> str:
        """For a notebook. It draws no figure, and so is quick."""
        heading = repr(self)
        lines = (line for line in (*self.narrate(), *self._remarks()) if line.removeprefix("Warning: ") not in heading)
        return f"<pre>{html.escape(heading)}</pre><ul>{''.join(f'<li>{html.escape(line)}</li>' for line in lines)}</ul>"
