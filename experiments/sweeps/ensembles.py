"""Parameters drawn from a fitted ensemble, whose rows keep their correlations."""

from pathlib import Path

import numpy as np

from experiments.fitting.settings import ENSEMBLE_FILE, FIT_FORMAT
from fishery_abm.core.errors import InputError
from fishery_abm.io.output.outputs import read_stored


def read_draws(given: Path, members: int | None) -> dict[str, list[float]]:
    """By key, from a fit's folder or any table headed by keys. Members are in no order, so the first are taken."""
    from fishery_abm.io.tables.table import read_table

    if (summary := given / "summary.json").is_file():
        read_stored(summary, FIT_FORMAT)
    table = read_table(given / ENSEMBLE_FILE if given.is_dir() else given, [], other_numbers=lambda _: True)
    if not table.numbers:
        raise InputError(f"{table.path} has no column of numbers. Head each column with a scenario key.")
    table.refuse(
        np.isnan(sum(table.numbers.values(), np.zeros(len(table)))), "lacks a value. Fill it in, or remove the line."
    )
    if members is not None and not 2 <= members <= len(table):
        raise InputError(f"{table.path} has {len(table):,} members. Take from 2 to that many.", ("samples",))
    return {key: values[:members].tolist() for key, values in table.numbers.items()}
