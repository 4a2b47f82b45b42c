"""Recordings that are tables: text, spreadsheets and arrays."""
