def assert_foreseen(error, name):
    """A refusal names the file, and is not the one that stands in for a reader's crash."""
    assert name in str(error)
    if "for the reader" in str(error):
        raise AssertionError("the reader crashed") from error
