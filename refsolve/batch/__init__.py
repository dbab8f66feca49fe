"""Private. Many jobs from a manifest, on local processes or a Dask cluster."""
