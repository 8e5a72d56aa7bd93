"""The fit command."""


def fit() -> None:
    raise NotImplementedError
