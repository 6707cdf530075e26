"""What is simulated: frozen values, checked when they are built."""
