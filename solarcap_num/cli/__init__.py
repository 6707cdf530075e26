"""The `solarcap` command. Each command imports what it needs as it runs, so --help is quick."""
