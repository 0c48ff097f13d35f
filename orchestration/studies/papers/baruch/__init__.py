"""Baruch and others, 2005 and 2007: recurrent networks control a reduced bioreactor."""
