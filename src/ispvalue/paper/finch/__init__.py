"""Study 5 (appendix C.2): competition among Darwin's finches."""
