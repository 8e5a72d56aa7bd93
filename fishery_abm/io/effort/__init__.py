"""Fishing effort as people hold it: by cell, by trip or by position."""
