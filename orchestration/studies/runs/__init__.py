"""Many runs of one scenario, on the local cores or on a Dask cluster."""
