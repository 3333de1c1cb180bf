"""The studies of Harrison (2012), a calibration study, and their verification.

Each study has the stages `prepare`, `sample` and `summarise`. A summary's "measures" are the
numbers that config/claims.yaml makes claims about.
"""
