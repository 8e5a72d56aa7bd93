"""A first scenario for a real sea, from a box or from a user's own files. See docs/your-own-sea.md."""

from experiments.own_sea.drafting import Draft, new_sea

__all__ = ["Draft", "new_sea"]
