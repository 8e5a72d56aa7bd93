"""The rank command."""


def rank() -> None:
    raise NotImplementedError
