"""Networks inside the mass balances of a cascade of tanks (Cong, Chai and Yu)."""
