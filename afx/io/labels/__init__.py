"""Tables that say something of each recording: its labels, its attributes, a program's calls."""
