"""The optimise command."""


def optimise() -> None:
    raise NotImplementedError
