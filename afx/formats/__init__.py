"""Reading the files that databases and devices write."""
