"""Writes a report's files, and never over a file that an earlier report did not make.

A hidden file in the folder lists the checksum of each file made. One that has been edited since
counts as the user's own.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.vectors import listing
from rdmulti.output.writing import FilePath, write_whole

MANIFEST = ".rdmulti-report.json"
_OURS = re.compile(r"report\.(tex|html)|(tables|figures)/[a-z0-9-]+\.(tex|pdf)")
_DRAFT = re.compile(r"\.rdmulti-[0-9a-f]{32}")  # what `write_whole` writes before it renames


class ReportFolder:
    def __init__(self, folder: FilePath) -> None:
        name = os.fspath(folder) if isinstance(folder, os.PathLike) else folder
        if not isinstance(name, str) or not name or "\0" in name:
            raise RDError(
                f"{say.name('folder')} must be the name of a folder, not {say.value(folder)}."
            )
        self.path = Path(os.path.expanduser(name))
        # One that is still there once the report is computed belongs to no running program.
        self._drafts = self._find_drafts()

    def check(self, names: Iterable[str]) -> None:
        """Refuse if any of these files could not be written, or is not ours to replace."""
        names = list(names)
        try:
            self._check_folders({(self.path / name).parent for name in names})
            made = self._made()
            foreign = [
                name
                for name in names
                if os.path.lexists(self.path / name) and not self._is_ours(name, made)
            ]
        except OSError as error:
            raise self._failure(error) from error
        if foreign:
            raise RDError(
                f"The report would overwrite {listing(foreign, 5, str)} in {self.path}, which it "
                "did not make or which you have edited since. Nothing was written. Move or delete "
                "what you do not need, or choose another folder."
            )

    def write(self, files: Mapping[str, str | bytes]) -> list[Path]:
        """Write the files, and delete those of an earlier report that this one lacks."""
        self.check(files)
        data = {name: _encoded(content) for name, content in files.items()}
        made = self._made()
        sums = {name: [_checksum(content)] for name, content in data.items()}
        try:
            for name in data:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            # Old and new checksums both count meanwhile, so that an interrupted run can be redone.
            self._record(made | {name: made.get(name, []) + new for name, new in sums.items()})
            for name, content in data.items():
                write_whole(self.path / name, content)
            for name in made.keys() - data.keys():
                if self._is_ours(name, made):
                    (self.path / name).unlink()
        except OSError as error:
            raise self._failure(error) from error
        self._record(sums)
        for draft in self._drafts:
            with contextlib.suppress(OSError):
                draft.unlink()
        return [self.path / name for name in data]

    def _find_drafts(self) -> list[Path]:
        """The hidden files that a killed run leaves."""
        found: list[Path] = []
        for folder in (self.path, self.path / "tables", self.path / "figures"):
            with contextlib.suppress(OSError):
                found += [file for file in folder.iterdir() if _DRAFT.fullmatch(file.name)]
        return found

    def _check_folders(self, folders: Iterable[Path]) -> None:
        for folder in folders:
            nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
            if not nearest.is_dir():
                raise RDError(
                    f"Cannot write the report: {nearest} is a file. Choose another folder."
                )
            if not os.access(nearest, os.W_OK | os.X_OK):
                raise PermissionError(f"{nearest} is read-only")

    def _made(self) -> dict[str, list[str]]:
        """The checksums of an earlier report's files."""
        manifest = self.path / MANIFEST
        if not os.path.lexists(manifest):
            return {}
        try:
            listed = json.loads(manifest.read_bytes())["rdmulti_report_files"]
            return {name: list(sums) for name, sums in listed.items() if _OURS.fullmatch(name)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise RDError(
                f"{manifest} is not the list of files that a report keeps there. Delete it, or "
                "choose another folder."
            ) from None

    def _is_ours(self, name: str, made: Mapping[str, list[str]]) -> bool:
        file = self.path / name
        plain = file.is_file() and not file.is_symlink()
        return plain and name in made and _checksum(file.read_bytes()) in made[name]

    def _record(self, sums: Mapping[str, list[str]]) -> None:
        write_whole(self.path / MANIFEST, json.dumps({"rdmulti_report_files": sums}, indent=1))

    def _failure(self, error: OSError) -> RDError:
        cause = error.strerror or error
        return RDError(f"Cannot write the report in {self.path}: {cause}. Choose another folder.")


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def _checksum(content: bytes) -> str:
    """Blind to line endings, which version control may change."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
