"""Anaerobic Digestion Model No. 1, in the variant of BSM2 (Rosen and Jeppsson, 2006)."""
