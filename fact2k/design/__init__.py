"""Factors, cells, terms and aliases: what a design is, apart from any data."""
