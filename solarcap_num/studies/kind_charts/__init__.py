"""One module for each kind of study, each with a function `charts`."""
