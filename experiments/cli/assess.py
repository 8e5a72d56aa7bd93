"""The assess command."""


def assess() -> None:
    raise NotImplementedError
