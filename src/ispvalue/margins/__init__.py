"""Binary matrices with fixed margins, and Rasch intervals (Harrison 2012, 4.2 and appendix C)."""
