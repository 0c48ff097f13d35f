"""Neural ARMAX models (Akpan and Osakwe 2014), and how they are learnt and judged.

Equation numbers in this package are those of the papers' part 1.
"""
