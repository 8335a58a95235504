"""The words, the page and the folder of any kind of result."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from cmmc_r import notices
from cmmc_r.aliases import FilePath
from cmmc_r.analysis.results import BaseResult
from cmmc_r.report.folders import check_destination, staged, write_csv
from cmmc_r.report.page import render
from cmmc_r.report.run_files import stored_notice, write_run
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

ResultType = TypeVar("ResultType", bound=BaseResult)

# What run.json holds of every result, for other programs to read.
_FOR_READERS = ("finding", "guarantee", "warnings")


class Report(ABC, Generic[ResultType]):
    """Shows and stores a result. Each kind has a subclass, in a folder of its own.

    Its pictures are in that folder's `page` and `figures`. They load matplotlib, which
    workers and `load_result` do not need, so a subclass imports them where it draws.
    """

    # The files that it writes, but for further sheets and samples.
    files: ClassVar[tuple[str, ...]] = (
        "results.csv",
        "run.json",
        "curves.npz",
        "report.html",
    )

    # The class of its results' settings.
    settings_class: ClassVar[type[Settings]] = Settings

    # The package that has its "templates".
    package: ClassVar[str]

    def __init__(self, result: ResultType) -> None:
        self.result = result

    @abstractmethod
    def text(self, verbose: bool) -> str:
        """The result for a terminal."""

    @abstractmethod
    def figure(self, *args: Any) -> Any:
        """The main figure."""

    @abstractmethod
    def page_values(self, in_full: bool) -> dict[str, Any]:
        """The values for the template of the page or, if not `in_full`, a notebook."""

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Array | None]]:
        """What only this kind has, for run.json and for curves.npz."""

    @abstractmethod
    def write_files(self, folder: Path) -> None:
        """Write this kind's other files: its tables, its figures and those for R."""

    @staticmethod
    @abstractmethod
    def restored(
        run: dict[str, Any], arrays: dict[str, Array], shared: dict[str, Any]
    ) -> ResultType:
        """The result that was `stored`, which has these fields of `BaseResult`."""

    def notebook(self) -> str:
        """The finding, the main table, the facts and the notices."""
        values = self.page_values(in_full=False)
        return render(self.package, "notebook.html", result=self.result, **values)

    def page(self) -> str:
        """One page that needs no other file, no network and no script."""
        values = self.page_values(in_full=True)
        return render(self.package, "report.html", result=self.result, **values)

    def save(self, folder: FilePath) -> Path:
        """Write all of the folder or none of it. No file is named after users' text."""
        check_destination(folder, self.files)
        run, arrays = self.stored()
        with staged(folder) as scratch:
            write_csv(getattr(self.result, "table"), scratch / "results.csv")
            write_run(scratch, self._shared_record() | run, arrays)
            self.write_files(scratch)
            page = scratch / "report.html"
            page.write_text(self.page(), encoding="utf-8", errors="replace")
        return Path(folder).expanduser()

    @classmethod
    def load(cls, run: dict[str, Any], arrays: dict[str, Array]) -> ResultType:
        """The result that `save` stored in today's format."""
        shared = {name: run[name] for name in ("versions", "computed_by", "ranked_by")}
        shared["settings"] = cls.settings_class(**run["settings"])
        shared["ids"] = tuple(run["ids"])
        shared["run_notices"] = tuple(map(stored_notice, run["notices"]))
        return cls.restored(run, arrays, shared)

    def _shared_record(self) -> dict[str, Any]:
        result = self.result
        return {
            "kind": result.kind,
            **{name: getattr(result, name) for name in _FOR_READERS},
            "notices": [notices.as_record(notice) for notice in result.run_notices],
            "seed": result.settings.seed,
            "settings": asdict(result.settings),
            "ids": result.ids,
            "versions": result.versions,
            "computed_by": result.computed_by,
            "ranked_by": result.ranked_by,
        }
