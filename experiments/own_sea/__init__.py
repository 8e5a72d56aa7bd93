"""A first scenario for a real sea, from a box or from a user's own files. See docs/your-own-sea.md."""
