"""A scenario from the browser, as files or as edited text. It can name only the files that came with it."""

import io
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from experiments.catalogue import scenario_from_data
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_SCENARIO_MB, MAX_UPLOAD_MB
from fishery_abm.io.shapes.layers import ENDINGS as SHAPE_ENDINGS
from fishery_abm.scenario.base import Scenario, parse_scenario_text, read_scenario_data
from fishery_abm.scenario.fleet import FleetScenario

MAX_FILES = 200
SCENARIO_ENDINGS = (".toml", ".toml.txt")
UPLOAD_BYTES = MAX_UPLOAD_MB * 1_000_000


def check_upload_size(size: int) -> None:
    if size > UPLOAD_BYTES:
        raise InputError(
            f"an upload of {size / 1e6:,.1f} MB is past the limit of {MAX_UPLOAD_MB} MB. "
            "Give the scenario to `fishery app` on the command line instead."
        )


class Upload:
    """Its files are kept in a private folder for as long as it lives."""

    def __init__(self, files: Iterable[tuple[str, bytes]]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="fishery-upload-")
        self._files: dict[str, Path] = {}
        self._named_as: dict[str, Path] = {}
        self._packed_in: dict[str, str] = {}
        self._size, self._archive = 0, "uploaded"
        for name, content in files:
            if name.lower().endswith(".zip") and not _is_data(_members(content)):
                self._archive = Path(_last_part(name)).stem
                self._unpack(name, content)
            else:
                self._keep(name, content)

    def scenario(self) -> Scenario:
        names = [name for name in self._files if name.lower().endswith(SCENARIO_ENDINGS)]
        if len(names) != 1:
            raise InputError(f"the upload has {len(names)} TOML files. Choose one, with any files that it names.")
        source = f"{self._archive}.toml" if names[0] == "scenario.toml" else names[0]
        try:
            return scenario_from_data(read_scenario_data(self._files[names[0]]), source, self._find)
        except InputError as error:
            raise self.without_paths(error) from None

    def without_paths(self, error: InputError) -> InputError:
        """The user knows the files by their own names."""
        text = str(error)
        for name, path in self._files.items():
            text = text.replace(str(path), name)
        return InputError(text)

    def _find(self, wanted: Path) -> Path:
        name = _last_part(str(wanted))
        # A scenario may name a zip, or a file in it.
        if name not in self._files and (packed := self._packed_in.get(name)):
            content = self._files[packed].read_bytes()
            self._packed_in = {member: zipped for member, zipped in self._packed_in.items() if zipped != packed}
            self._size -= len(content)  # it counts once, unpacked
            self._unpack(packed, content)
        if name not in self._files:
            raise InputError(
                f"{quoted(name)} was not uploaded, and an uploaded scenario cannot read other files. "
                "Choose it together with the scenario, or upload a zip of both."
            )
        if self._named_as.setdefault(name, wanted) != wanted:
            raise InputError(f"two different files are called {quoted(name)}. Rename one.")
        return self._files[name]

    def _unpack(self, name: str, content: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                # macOS adds a hidden twin of each file.
                members = [m for m in archive.infolist() if not m.is_dir() and _last_part(m.filename)[:1] != "."]
                check_upload_size(self._size + sum(member.file_size for member in members))
                for member in members:
                    with archive.open(member) as file:
                        self._keep(member.filename, file.read(member.file_size))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise InputError(f"{quoted(name)} is damaged, locked, or not a zip file. Zip the files again.") from None

    def _keep(self, given: str, content: bytes) -> None:
        name = _last_part(given)
        self._size += len(content)
        check_upload_size(self._size)
        if name in self._files:
            raise InputError(f"the upload has two files called {quoted(name)}. Rename one.")
        if len(self._files) == MAX_FILES:
            raise InputError(f"the upload has over {MAX_FILES} files. Leave out those that the scenario does not name.")
        # Side files must lie beside their own, but a disk may take two names that differ in case for one.
        namesakes = sum(_folded(kept) == _folded(name) for kept in self._files)
        folder = Path(self._folder.name).resolve() / str(namesakes)
        folder.mkdir(exist_ok=True)
        try:
            with (folder / name).open("xb") as file:
                file.write(content)
        except (OSError, ValueError):
            raise InputError(f"{quoted(name)} cannot be kept under that name. Rename it.") from None
        self._files[name] = folder / name
        if name.lower().endswith(".zip"):
            self._packed_in |= dict.fromkeys(_members(content), name)


def _members(content: bytes) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return [_last_part(member) for member in archive.namelist()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []


def _is_data(members: list[str]) -> bool:
    """A zip with shapes and no scenario can be a zone's file as it is."""
    names = [name.lower() for name in members]
    return any(n.endswith(SHAPE_ENDINGS) for n in names) and not any(n.endswith(SCENARIO_ENDINGS) for n in names)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _last_part(name: str) -> str:
    """Without its folders, whichever slash parts them."""
    return PureWindowsPath(name).name


def to_text(scenario: FleetScenario) -> str:
    names = {path: name for name, path in _files(scenario).items()}
    return scenario.to_toml(names.__getitem__)


def from_text(text: str, earlier: FleetScenario) -> FleetScenario:
    if len(text) > MAX_SCENARIO_MB * 1_000_000:
        raise InputError(f"this is past the limit of {MAX_SCENARIO_MB} MB for a scenario.")
    files = _files(earlier)

    def find(wanted: Path) -> Path:
        if str(wanted) not in files:
            raise InputError(f"{quoted(wanted)} is not one of this scenario's files. Upload it with the scenario.")
        return files[str(wanted)]

    return FleetScenario.from_data(parse_scenario_text(text, earlier.source), earlier.source, find)


def _files(scenario: FleetScenario) -> dict[str, Path]:
    files: dict[str, Path] = {}

    def note(path: Path) -> str:
        if path not in files.values():
            files[f"{len(files)}-{path.name}" if path.name in files else path.name] = path
        return path.name

    scenario.to_toml(note)
    return files
