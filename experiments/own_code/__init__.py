"""Users' behaviours and registered parts, in work that moves to another process or is resumed later."""
