"""Akpan and Osakwe, 2014: NNARMAX models of BSM1, trained by ARLS and INCBP."""
