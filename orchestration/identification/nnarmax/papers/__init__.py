"""The experiments of Akpan and Osakwe (2014), on a simulated plant."""
