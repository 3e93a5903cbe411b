"""Fitting lines, circles, surfaces of revolution and motions to geometry."""
