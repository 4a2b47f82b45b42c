"""Files in and out: recordings, label tables and downloads."""
