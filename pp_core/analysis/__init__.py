"""Numerical and symbolic analysis of any model. Knows no paper."""
