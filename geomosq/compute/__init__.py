"""Any quantity over any climate, as a Dask graph. It knows no indicator by name."""
