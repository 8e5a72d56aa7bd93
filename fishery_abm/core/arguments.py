"""Checks of the arguments that are no part of a scenario."""

from numbers import Integral

from fishery_abm.core.errors import InputError, quoted


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{quoted(value)} will not do. Give a whole number from {least} to {most:,}.", (name,))
