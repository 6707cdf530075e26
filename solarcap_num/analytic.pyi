# For type checkers, which cannot follow the `__path__` of analytic.py.
from analytic import cell as cell
from analytic import elements as elements
from analytic import layer as layer
from analytic import transient as transient
from analytic import vertical as vertical
