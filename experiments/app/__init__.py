"""The browser app, and the map that it shares with notebooks."""
