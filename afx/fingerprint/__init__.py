"""The fingerprint of the code behind a result, on which all caching and resuming rests."""
