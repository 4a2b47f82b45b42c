"""The tables that a run stores."""
