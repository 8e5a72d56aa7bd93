"""The format numbers of stored files."""

from fishery_abm.core.errors import InputError
from fishery_abm.core.version import __version__

PACKAGE = "fishery-abm"
STORED_BY_DAILY_TURNOVER = (
    "These figures were stored by an earlier release, in which boats under a yearly limit could stay on at a loss."
)


def provenance(format_number: int) -> dict[str, str | int]:
    """How every stored file says what wrote it."""
    return {"format": format_number, "package": PACKAGE, "package_version": __version__}


def refuse_newer(found: int, newest: int, file: object) -> None:
    if found > newest:
        problem = f"format {found} is newer than this version reads ({newest}). Upgrade {PACKAGE}."
        raise InputError(problem, file=str(file))
