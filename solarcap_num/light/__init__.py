"""Generation rates and optical tables: frozen values, checked when they are built."""
