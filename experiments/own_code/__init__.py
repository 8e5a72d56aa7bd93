"""Users' behaviours, in work that moves to another process or is resumed later."""
