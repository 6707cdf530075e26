"""Figures as plain data (`data`), ways to build them (`panels`), and a renderer (`drawing`)."""
