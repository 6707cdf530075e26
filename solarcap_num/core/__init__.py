"""What every layer needs: errors, checks, arrays, units, keys, charts, tables and results."""
