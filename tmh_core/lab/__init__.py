"""Comparisons and pictures, behind `tmh bench` and `tmh draw`. Private."""
