"""Run files and exports, written so that nothing on disk is ever damaged."""
