"""The groups of evidence in `rhythm_morphology`. Each is a function of a Strip.

None depends on the lead's gain or sign, or on content above 40 Hz, which differs between devices.
"""
