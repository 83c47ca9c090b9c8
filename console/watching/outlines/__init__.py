"""State and county outlines from the U.S. Census Bureau. See NOTICE; scripts/county_outlines.py makes the data."""
