"""Facts of the benchmark's influent, which is defined in ASM1's components."""
