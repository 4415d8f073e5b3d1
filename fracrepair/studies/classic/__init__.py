"""What notebooks 01 to 03 and 07 share of the study of Shelhamer and Lowen (2017)."""
