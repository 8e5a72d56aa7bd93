"""Samples that the product wrote in each format. See docs/formats.md."""
